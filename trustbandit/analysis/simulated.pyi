from analysis.simulated import simulate_trials as simulate_trials
