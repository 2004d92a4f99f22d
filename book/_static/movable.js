// Draws each movable figure. Its still picture stays in view until that has worked.
document.addEventListener("DOMContentLoaded", () => {
  for (const place of document.querySelectorAll("div.movable")) {
    const options = { mode: "vega-lite", renderer: "svg", actions: false };
    vegaEmbed(place, JSON.parse(place.dataset.chart), options).then(() => {
      // After Back, a browser would restore each slider's position, but not the figure that it moves.
      for (const slider of place.querySelectorAll("input")) slider.autocomplete = "off";
      place.closest("figure").classList.add("moving");
    });
  }
});
