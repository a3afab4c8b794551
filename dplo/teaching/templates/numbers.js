// Numbers: the switch between decimals and fractions, and the arithmetic behind a number that is pointed at.

const fractionsButton = document.getElementById("fractions");
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";
const currentStep = () => document.querySelector(".step:not([hidden])");

function showNumbers() {
  for (const element of document.querySelectorAll("[data-fraction]")) {
    element.dataset.decimal ??= element.textContent;
    element.textContent = isPressed(fractionsButton) ? element.dataset.fraction : element.dataset.decimal;
  }
}

// A button is followed by the hidden text that it stands for.
function copyHiddenText(button, place) {
  place.replaceChildren(...button.nextElementSibling.cloneNode(true).childNodes);
}

function showWorking(number) {
  const step = currentStep();
  step.querySelector(".checked")?.classList.remove("checked");
  step.querySelector(".asked").replaceChildren();
  if (number) {
    number.classList.add("checked");
    copyHiddenText(number, step.querySelector(".asked"));
  }
}

addEventListener("click", (event) => {
  const number = event.target.closest(".checkable");
  if (number) showWorking(number.matches(".checked") ? null : number);
});
