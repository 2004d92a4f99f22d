// Draws each movable figure. Its still picture stays in view until that has worked.
document.addEventListener("DOMContentLoaded", () => {
  for (const place of document.querySelectorAll("div.movable")) {
    const options = { mode: "vega-lite", renderer: "svg", actions: false };
    const chart = JSON.parse(place.dataset.chart);
    narrow(chart, place.closest("article").clientWidth - 90); // the axes' labels need the rest
    vegaEmbed(place, chart, options).then(() => {
      // After Back, a browser would restore each slider's position, but not the figure that it moves.
      for (const slider of place.querySelectorAll("input")) slider.autocomplete = "off";
      place.closest("figure").classList.add("moving");
    });
  }
});

// On a phone, the panels are drawn narrower and the readout takes two lines, so that all is in view.
function narrow(chart, width) {
  for (const panel of chart.vconcat.filter((panel) => panel.width > width)) {
    panel.width = width;
    if (panel.mark?.description === "readout") {
      Object.assign(panel.mark, { lineBreak: ": ", size: 11, baseline: "top" });
      panel.encoding.x = { value: -45 };
      panel.encoding.y = { value: 0 };
      panel.height = 28;
    }
    Object.assign(chart.title, { fontSize: 11 });
  }
}
