// The theme's search takes a leading dash to mean "leave this word out", so `--vary` would find nothing.
const query = document.querySelector("[data-md-component=search-query]");
const typed = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value");
Object.defineProperty(query, "value", {
  get: () => typed.get.call(query).replace(/(^|\s)-+/g, "$1"),
  set: (text) => typed.set.call(query, text),
});
