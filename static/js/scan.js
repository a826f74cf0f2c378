// A scanner types a whole ID and Enter faster than any hand. It makes no slips, so once is enough.
(() => {
  const SCAN_MILLISECONDS = 400;
  const ID_DIGITS = 8;
  const first = document.querySelector("[name=study_id]");
  const again = document.querySelector("[name=study_id_again]");
  let keys = [];

  first.addEventListener("keydown", (event) => {
    if (event.isComposing || event.keyCode === 229) return; // An input method took the key.
    if (event.key !== "Enter") {
      // A French layout needs Shift for each digit.
      if (!event.repeat && event.key !== "Shift") keys = [...keys, { key: event.key, at: event.timeStamp }].slice(-ID_DIGITS);
      return;
    }
    event.preventDefault();
    const burst = keys.filter(({ at }) => event.timeStamp - at < SCAN_MILLISECONDS);
    const scanned = burst.map(({ key }) => key).join("");
    keys = [];
    if (scanned.length !== ID_DIGITS || /\D/.test(scanned)) return again.focus();
    first.value = again.value = scanned;
    const controls = [...again.form.elements];
    controls.slice(controls.indexOf(again) + 1).find((control) => control.name).focus();
  });
})();
