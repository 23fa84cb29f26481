// On a narrow screen the contents are a bar that opens, and closes again once a section is chosen.
{
  const list = document.querySelector("#beside details"), wide = matchMedia("(min-width: 75rem)");
  const settle = () => { list.open = wide.matches; };
  settle();
  wide.addEventListener("change", settle);
  list.querySelectorAll("a").forEach((link) => link.addEventListener("click", settle));
}
