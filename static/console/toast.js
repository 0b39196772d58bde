let timer;

// A short message at the foot of the window. One that is to `stay` lasts until the next.
export function toast(message, stay = false) {
  const element = document.getElementById("toast");
  if (element.textContent !== message) element.textContent = message;
  clearTimeout(timer);
  if (!stay) timer = setTimeout(() => (element.textContent = ""), 2500);
}
