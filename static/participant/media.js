// Pictures, sounds and clips. They are fetched whole and kept, so that no trial waits for the network.

import { persist, TIMEOUT_MS } from "./api.js";
import { announce, button, h } from "./dom.js";
import { say, setup } from "./study.js";

const AT_ONCE = 3;
const files = new Map(); // digest -> promise of {blob, address}
const addresses = new Map(); // the same, for those that have arrived
const players = new Map();

export class MediaError extends Error {}

// A large file may take long, so it is given up only when nothing more arrives.
async function download(digest) {
  const stalled = new AbortController();
  const watch = () => setTimeout(() => stalled.abort(), TIMEOUT_MS);
  let timer = watch();
  try {
    const address = `${setup.root}/api/v1/studies/${setup.study.name}/media/${digest}`;
    const response = await fetch(address, { signal: stalled.signal });
    const type = response.headers.get("Content-Type") ?? "";
    if (response.status === 404 && type.includes("json")) return {};
    if (!response.ok || !/^(image|audio|video)\//.test(type)) return { retryMs: 0 };
    const [reader, parts] = [response.body.getReader(), []];
    for (let part; !(part = await reader.read()).done; timer = watch()) {
      clearTimeout(timer);
      parts.push(part.value);
    }
    return { blob: new Blob(parts, { type: type.split(";")[0] }) };
  } catch {
    return { retryMs: 0 };
  } finally {
    clearTimeout(timer);
  }
}

async function fetchFile(digest) {
  const { blob } = await persist(() => download(digest));
  if (!blob) throw new MediaError("The file is missing.");
  const address = URL.createObjectURL(blob);
  // Held on to, so that the browser has the picture at hand for the first frame that shows it.
  const image = blob.type.startsWith("image/") && h("img", { src: address });
  const isUsable = image
    ? await new Promise(
        (done) => (image.onload = image.onerror = ({ type }) => done(type === "load")),
      )
    : h("video").canPlayType(blob.type);
  if (!isUsable) throw new MediaError(`This browser cannot show ${blob.type}.`);
  addresses.set(digest, address);
  return { blob, address, image };
}

function file(digest) {
  if (!files.has(digest)) files.set(digest, fetchFile(digest));
  return files.get(digest);
}

export const isLoaded = (digest) => addresses.has(digest);

export async function preload(digests, onProgress, atOnce = AT_ONCE) {
  const queue = [...digests];
  async function work() {
    while (queue.length) {
      await file(queue.shift());
      onProgress?.(digests.filter(isLoaded).length / digests.length);
    }
  }
  await Promise.all(Array.from({ length: atOnce }, work));
}

function fill(image, digest) {
  if (isLoaded(digest)) image.src = addresses.get(digest);
  // A picture in a text that cannot be had leaves its description.
  else file(digest).then(({ address }) => (image.src = address), console.warn);
  return image;
}

export const picture = (digest, alt = "") => fill(h("img", { alt, draggable: false }), digest);

// The server's rendered Markdown.
export function prose(html) {
  if (!html) return null;
  const node = h(".prose", { innerHTML: html });
  // Following a link in the researcher's text must not leave the study.
  for (const link of node.querySelectorAll("a")) link.target = "_blank";
  for (const image of node.querySelectorAll("img")) fill(image, image.dataset.media);
  return node;
}

// The same with its pictures inside it, for a file that is saved.
export async function selfContained(html) {
  const node = h("", { innerHTML: html });
  for (const image of node.querySelectorAll("img")) {
    const { blob } = await file(image.dataset.media).catch(() => ({}));
    if (!blob) continue;
    const reader = new FileReader();
    reader.readAsDataURL(blob);
    await new Promise((done) => (reader.onloadend = done));
    image.src = reader.result;
  }
  return node;
}

// Safari lets an element sound by itself only once a press has started it, so each is used again.
function player(place, { media, kind }) {
  const key = `${place} ${kind}`;
  if (!players.has(key))
    players.set(key, h(kind === "clip" ? "video" : "audio", { playsinline: "" }));
  return Object.assign(players.get(key), { src: addresses.get(media) });
}

// Words or a file, as the `place` ("stimulus", "advice" or "outcome") of a trial shows them.
export function exhibit(shown, place) {
  const { text, media, kind = "text", caption } = shown;
  const content = {
    text: () => text && h("p", { dir: "auto" }, text),
    picture: () => picture(media, say("media_picture")),
    sound: () => [player(place, shown), h("p", {}, h("span.waves"), say("media_sound"))],
    clip: () => player(place, shown),
  }[kind]();
  const words = caption && h("figcaption", { dir: "auto" }, caption);
  return h(`figure.exhibit.${place}.${kind}`, {}, content, words);
}

// Plays the figure's sound or clip, if it has one, to its end or for `seconds`.
export async function playOut(figure, seconds) {
  const element = figure?.querySelector("audio, video");
  if (!element) return;
  await new Promise((resolve, reject) => {
    const fail = () => reject(new MediaError("It could not be played."));
    // Asked for where the browser allows no sound without a press, or something paused it.
    const offer = button("listen", say("media_play"), start, "primary.unguarded");
    function askForPress() {
      if (!figure.isConnected || element.ended) return;
      figure.append(offer);
      offer.focus();
      announce(say("media_play"));
    }
    function start() {
      offer.remove();
      element.play().catch(({ name }) => (name === "NotSupportedError" ? fail() : askForPress()));
    }
    element.onplaying = () => {
      figure.classList.add("sounding");
      if (seconds != null) setTimeout(resolve, 1000 * (seconds - element.currentTime));
    };
    Object.assign(element, { onended: resolve, onerror: fail, onpause: askForPress });
    start();
  });
  element.onpause = null;
  element.pause();
  figure.classList.remove("sounding");
}
