// An address such as index.html#ledger, from when the report was one page, leads to that part's own page.
{
  const pages = {{ targets | tojson }};
  const follow = () => {
    const name = location.hash.slice(1);
    if (Object.hasOwn(pages, name) && !pages[name].startsWith("index.html")) location.replace(pages[name]);
  };
  follow();
  addEventListener("hashchange", follow);
}
