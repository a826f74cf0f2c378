// An optional beep for an unreadable value. The choice is all that the browser stores.

const SETTING = "uitn.beep";

export function beeper(checkbox) {
  let audio;
  try {
    checkbox.checked = localStorage.getItem(SETTING) === "on";
    checkbox.addEventListener("change", () => localStorage.setItem(SETTING, checkbox.checked ? "on" : "off"));
  } catch {
    // Where storage is blocked, the choice lasts for this page.
  }
  return () => {
    if (!checkbox.checked) return;
    audio ??= new AudioContext();
    const tone = new OscillatorNode(audio, { frequency: 330 });
    tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + 0.15);
  };
}
