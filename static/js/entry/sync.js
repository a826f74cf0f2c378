// Sends the typing to the server, which keeps it as a draft and answers with its findings.
// Nothing is put in the browser's own storage.

const PAUSE = 600;
const RETRY = 1500;
const PATIENCE = 10000;
const LARGEST_PARTING_REQUEST = 60000;

export class Sync {
  /**
   * `collect()` gives the typing and a snapshot, which comes back with the result. `address()` gives
   * the URL and the page's own controls, which a save changes.
   */
  constructor({ collect, address, answered, status, outOfReach }) {
    Object.assign(this, { collect, address, answered, status, outOfReach });
    this.stored = false; // whether the form was saved with all that is typed
    this.revision = 0;
    this.unsaved = new Map(); // what has changed, and the revision that will carry it
    this.trouble = "";
    this.timer = null;
    this.sending = null;
  }

  get cutOff() {
    return this.trouble === "offline" || this.trouble === "unavailable";
  }

  changed(what) {
    this.stored = false;
    const first = !this.unsaved.size;
    const known = this.unsaved.has(what);
    this.unsaved.set(what, this.revision + 1);
    this.later(PAUSE);
    if (first || (this.trouble && !known)) this.report();
  }

  later(delay) {
    this.timer ??= setTimeout(() => this.send(), delay);
  }

  stop() {
    clearTimeout(this.timer);
    this.timer = null;
  }

  report() {
    this.status(this.trouble || (this.unsaved.size ? "saving" : "saved"), this.unsaved.size);
  }

  /** The typing as it stands, to be sent now or in its turn. */
  take(more = {}) {
    const { fields, snapshot } = this.collect();
    this.revision += 1;
    return { fields: { ...fields, ...more }, snapshot, revision: this.revision };
  }

  request({ fields, snapshot, revision } = this.take()) {
    const { url, controls } = this.address();
    const body = JSON.stringify({ ...fields, ...controls, _revision: String(revision) });
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
    return { url, options, snapshot, revision };
  }

  /** One request at a time. Resolves once that request has been answered, or has failed. */
  send(taken) {
    this.stop();
    this.sending ??= this.exchange(taken).finally(() => {
      this.sending = null;
      this.report();
      if (this.cutOff) this.later(RETRY);
      else if (this.unsaved.size && !["turned-down", "out-of-reach"].includes(this.trouble)) this.later(this.hurry ? 0 : PAUSE);
      this.hurry = false;
    });
    return this.sending;
  }

  /** Check now, or as soon as the request under way is answered. */
  soon() {
    if (this.sending) this.hurry = true;
    else if (!this.cutOff && !this.stored) this.send();
  }

  async exchange(taken) {
    const { url, options, snapshot, revision } = this.request(taken);
    let result;
    try {
      const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE) });
      const refusal = !response.ok && response.status < 500 && await response.json().catch(() => null);
      if (refusal?.outOfReach) {
        this.trouble = "out-of-reach";
        this.outOfReach();
        return;
      }
      if (!response.ok) {
        if (response.headers.has("Database-Unavailable")) this.trouble = "unavailable";
        else this.trouble = response.status >= 500 ? "offline" : "turned-down";
        return;
      }
      result = await response.json();
    } catch {
      this.trouble = "offline";
      return;
    }
    for (const [what, carriedBy] of this.unsaved) if (carriedBy <= revision) this.unsaved.delete(what);
    this.trouble = result.signedOut ? "signed-out" : "";
    if (result.saved) this.stored = !this.unsaved.size;
    if (!result.signedOut) this.answered(result, snapshot);
  }

  /** Send what was taken, or else all that is typed. Says whether it reached the database. */
  async flush(taken) {
    while (this.sending) await this.sending;
    await this.send(taken);
    return !this.cutOff;
  }

  /** A last try as the tab closes. */
  part() {
    if (!this.unsaved.size) return;
    const { url, options } = this.request();
    const keepalive = options.body.length < LARGEST_PARTING_REQUEST;
    fetch(url, { ...options, keepalive }).catch(() => {});
  }
}
