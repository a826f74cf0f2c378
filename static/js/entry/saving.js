// Saving: in place, so that typing can go on, or by posting the page.

const CAUSES = { offline: "The server cannot be reached", unavailable: "The database is unavailable" };
const notSaved = ({ trouble }) => `${CAUSES[trouble]}, so the form may not be saved yet. Keep this page open, and save again in a moment.`;

export class Saving {
  constructor(screen, draft) {
    Object.assign(this, { screen, leaving: false });
    // So that reloading a page which answered a post does not post its old values again.
    history.replaceState(null, "", draft && !location.hash ? this.addressOf(draft) : location.href);
    // A page that was posted has had its last word, so Back must not go on typing in it.
    addEventListener("pageshow", ({ persisted }) => (persisted && this.leaving ? location.reload() : this.leave(false)));
  }

  addressOf(draft) {
    return new URL(`${this.screen.action.value}?draft=${draft}`, location.href).href;
  }

  field(name) {
    return this.screen.element.querySelector(`[name="${name}"]`);
  }

  async inPlace() {
    const { sync } = this.screen;
    // A change to a complete form ends on that form's own page.
    if (this.field("_reason") || sync.trouble === "signed-out") return this.submit("save");
    // Taken now: by the time that a slow check has been answered, a value may be half typed.
    if (!await sync.flush(sync.take({ _action: "save" }))) this.screen.complain(notSaved(sync), "error");
    return undefined;
  }

  answered({ draft, saved, refused, needsPage }) {
    const { screen } = this;
    if (saved) {
      screen.action.value = saved.url;
      for (const [name, value] of Object.entries(saved.hidden)) this.field(name).value = value;
      for (const button of document.querySelectorAll(".draft-notice button")) button.disabled = true;
      screen.complain("Saved as incomplete. Keep typing, or press Ctrl+Enter to complete it.", "saved");
    }
    if (!this.leaving && location.href !== this.addressOf(draft)) history.replaceState(null, "", this.addressOf(draft));
    if (refused || needsPage) screen.beep();
    if (refused) screen.complain(refused);
    if (needsPage) this.submit("save");
  }

  /** Keys typed from here on would be lost with the page, so it plainly takes none. */
  leave(leaving) {
    const { element } = this.screen;
    this.leaving = leaving;
    element.classList.toggle("leaving", leaving);
    element.querySelector(".entry-columns").inert = leaving;
  }

  async submit(action, question) {
    const { screen } = this;
    if (this.submitting || this.leaving || (question && !confirm(question))) return;
    this.submitting = true;
    const reachable = await screen.sync.flush();
    this.submitting = false;
    if (!reachable) {
      screen.complain(notSaved(screen.sync), "error");
      return;
    }
    screen.sync.stop();
    this.leave(true);
    screen.complain("Saving…", "pending");
    // Logging in again in another tab changes the token.
    const token = /(?:^|; )csrftoken=([^;]+)/.exec(document.cookie)?.[1];
    if (token) for (const input of document.getElementsByName("csrfmiddlewaretoken")) input.value = token;
    const input = Object.assign(document.createElement("input"), { type: "hidden", name: "_action", value: action });
    screen.element.append(input);
    screen.element.submit();
    input.remove();
  }
}
