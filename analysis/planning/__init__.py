"""Before a study is paid for: power, recovery, and the paper's own experiments."""
