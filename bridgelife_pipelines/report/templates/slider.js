// The budget slider. Each of its stops is written out in the page, so nothing is computed here.

const whatIf = document.getElementById("what-if");
if (whatIf) {
  const [slider, output, bar] = ["input", "output", ".chosen"].map((part) => whatIf.querySelector(part));
  const stops = whatIf.querySelector("template").content.children;
  const slide = () => {
    const stop = stops[slider.value];
    output.replaceChildren(...stop.cloneNode(true).childNodes);
    slider.ariaValueText = stop.firstChild.textContent;
    bar.style.setProperty("--share", stop.dataset.share);
    bar.replaceChildren(element("i"), `${(100 * stop.dataset.share).toFixed(1)}%`);
  };
  slider.addEventListener("input", slide);
  slide();
  whatIf.hidden = false;
}
