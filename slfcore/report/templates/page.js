// Shows a chart's values under the pointer, a finger or the arrow keys. Text is never parsed as HTML.
function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

for (const plot of document.querySelectorAll(".plot")) {
  const { labels, decimals, series } = JSON.parse(plot.querySelector("script").textContent);
  const cursor = plot.querySelector(".cursor");
  const tip = plot.querySelector(".tip");
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const number = (value) => value.toLocaleString("en-GB", digits).replace("-", "−");
  let shown = -1;

  function show(place) {
    shown = Math.max(0, Math.min(labels.length - 1, place));
    tip.replaceChildren(element("b", "", labels[shown]));
    for (const { name, style, values, upper } of series) {
      if (values[shown] === null) continue;
      const text = number(values[shown]) + (upper ? ` to ${number(upper[shown])}` : "");
      const row = element("div", "");
      row.append(element("i", `key ${style}`), element("span", "", name), element("b", "", `${text} MW`));
      tip.append(row);
    }
    cursor.hidden = tip.hidden = false;
    const x = ((shown + 0.5) / labels.length) * plot.clientWidth;
    const beside = x > plot.clientWidth / 2 ? x - tip.offsetWidth - 12 : x + 12;
    cursor.style.left = `${x}px`;
    tip.style.left = `${Math.max(-48, Math.min(beside, plot.clientWidth - tip.offsetWidth))}px`;
  }

  function hide() {
    cursor.hidden = tip.hidden = true;
  }

  function follow(event) {
    const box = plot.getBoundingClientRect();
    show(Math.floor(((event.clientX - box.left) / box.width) * labels.length));
  }

  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  plot.addEventListener("pointercancel", hide);
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) {
      show(shown + step);
      event.preventDefault();
    }
  });
}

document.getElementById("filter")?.addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("#overview tbody tr")) {
    row.hidden = !`${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase().includes(wanted);
  }
});
