const form = document.getElementById("filters");
const rows = [...document.querySelectorAll("#rows tbody tr")];

function filterLedger() {
  const { text, ...chosen } = Object.fromEntries(new FormData(form));
  for (const row of rows) {
    const matches = Object.entries(chosen).every(([name, value]) => !value || row.dataset[name] === value);
    row.hidden = !(matches && row.textContent.toLowerCase().includes(text.trim().toLowerCase()));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `${shown} of ${rows.length} rows shown`;
}

form.addEventListener("input", filterLedger);
form.addEventListener("submit", (event) => event.preventDefault());
filterLedger();
