// Reloads the page if one of its files did not arrive. A plain script, so that it needs no other.
// Should it fail too, the page's own first words say what to do.

(function () {
  var MOST_RELOADS = 5;
  var isRetrying = false;

  function reloadOnceOnline(reloads) {
    setTimeout(
      function () {
        fetch(location.pathname, { method: "HEAD", cache: "no-store" })
          .then(function (response) {
            if (!response.ok) throw new Error("not back yet");
            history.replaceState(Object.assign({}, history.state, { reloads: reloads + 1 }), "");
            location.reload();
          })
          .catch(function () {
            reloadOnceOnline(reloads);
          });
      },
      2000 * (reloads + 1),
    );
  }

  addEventListener(
    "error",
    function (event) {
      var reloads = (history.state && history.state.reloads) || 0;
      var isOurs = event.target.dataset && "needed" in event.target.dataset;
      if (!isOurs || isRetrying || reloads >= MOST_RELOADS) return;
      isRetrying = true;
      reloadOnceOnline(reloads);
    },
    true,
  );
})();
