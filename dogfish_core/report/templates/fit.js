// A table that is wider than the page gets smaller type. If that is not enough, each row becomes a few labelled lines.
{
  const fit = () => {
    for (const box of document.querySelectorAll(".scroll")) {
      const overflows = () => box.scrollWidth > box.clientWidth + 1;
      box.classList.remove("tight", "stacked");
      if (overflows()) box.classList.add("tight");
      if (!overflows()) continue;
      const labels = [...box.querySelectorAll("th")].map((cell) => cell.textContent);
      for (const cell of box.querySelectorAll("td:not([colspan])")) cell.dataset.label = labels[cell.cellIndex];
      box.classList.replace("tight", "stacked");
    }
  };
  fit();
  addEventListener("resize", fit);
  matchMedia("print").addEventListener("change", fit);
}
