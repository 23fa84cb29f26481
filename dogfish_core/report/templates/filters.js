const form = document.getElementById("filters");
const rows = [...document.querySelectorAll("#rows tbody tr")];
const CITATION = /\b(fig|tab|sec)(?:ure|le|tion)?s?\.?\s*(a?\d+(?:\.\d+)*)([a-d]\b)?\.?/i;

// "Fig. 20" is Figure 20 with its parts 20a and 20b, and not Figure 20.1. Only a section takes in its subsections.
function isItem(item, [, kind, number, part]) {
  const [, ownKind, ownNumber, ownPart] = item.toLowerCase().match(CITATION) ?? [];
  const within = ownNumber === number || (kind === "sec" && ownNumber?.startsWith(`${number}.`));
  return ownKind === kind && within && (!part || ownPart === part);
}

function filterLedger() {
  const { text, ...chosen } = Object.fromEntries(new FormData(form));
  const citation = text.toLowerCase().match(CITATION);
  const rest = text.toLowerCase().replace(CITATION, "").replace(/^[\s,]+|[\s,]+$/g, "");
  for (const row of rows) {
    const matches = Object.entries(chosen).every(([name, value]) => !value || row.dataset[name] === value);
    const cited = !citation || isItem(row.dataset.item, citation);
    row.hidden = !(matches && cited && row.textContent.toLowerCase().includes(rest));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `${shown} of ${rows.length} rows shown`;
}

form.addEventListener("input", filterLedger);
form.addEventListener("submit", (event) => event.preventDefault());
// After Back, the browser refills the form later than this script runs.
addEventListener("pageshow", () => setTimeout(filterLedger));
filterLedger();
