// @ts-check
// The server hangs up on a request that is too large, and a browser then shows no cause.

const files = document.querySelector("input[data-most-megabytes]");
const MEGABYTE = 1024 * 1024;
const AROUND_A_FILE = 1024; // its name and headers, which the server counts too

if (files instanceof HTMLInputElement) {
  files.addEventListener("change", () => {
    const most = Number(files.dataset.mostMegabytes);
    const size = [...(files.files ?? [])].reduce((sum, file) => sum + file.size + AROUND_A_FILE, 0);
    const said = `These files are over the limit of ${most} MB in all. Upload fewer at a time.`;
    files.setCustomValidity(size > most * MEGABYTE ? said : "");
    files.reportValidity();
  });
}
