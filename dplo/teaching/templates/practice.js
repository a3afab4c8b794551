// Practice mode: a pivot's step hides each of its two choices until the student has picked it.

const practiceButton = document.getElementById("practice");
const Picked = { NOTHING: 0, CANDIDATE: 1, FIRST_CHOICE: 2, BOTH_CHOICES: 3 }; // as in tables.py

const isAsking = (step) => step.classList.contains("asking");
const secondQuestion = (step) => step.querySelector(".question + .question");
const isAskingSecond = (step) => isAsking(step) && !secondQuestion(step).hidden;

function setProgress(step, progress) {
  step.classList.toggle("asking", progress < Picked.BOTH_CHOICES);
  for (const element of step.querySelectorAll("[data-shown-after]")) {
    element.classList.toggle("veiled", element.dataset.shownAfter > progress);
  }
  // An answered question keeps its place, so that a double click cannot land on a button of the next.
  const [first, second] = step.querySelectorAll(".question");
  second.hidden = progress < Picked.FIRST_CHOICE;
  setOpen(first, progress < Picked.FIRST_CHOICE);
  setOpen(second, progress < Picked.BOTH_CHOICES);
}

function setOpen(question, isOpen) {
  for (const button of question.querySelectorAll("button")) button.disabled = !isOpen;
}

function nameChapters() {
  for (const button of document.querySelectorAll("nav button")) {
    button.textContent = isPressed(practiceButton) ? button.dataset.practiceLabel : button.dataset.label;
  }
}

function beginPractice(step) {
  const quiz = step.querySelector(".quiz");
  if (!quiz) return;
  quiz.hidden = !isPressed(practiceButton);
  quiz.querySelector(".reply").replaceChildren();
  for (const button of quiz.querySelectorAll("button")) button.className = "";
  setProgress(step, quiz.hidden ? Picked.BOTH_CHOICES : Picked.NOTHING);
}

function showAnswer(step) {
  step.querySelector(".quiz").hidden = true;
  setProgress(step, Picked.BOTH_CHOICES);
}

function pick(button) {
  const step = currentStep();
  const reply = step.querySelector(".reply");
  const verdict = button.dataset.verdict;
  copyHiddenText(button, reply);
  reply.className = `reply ${verdict}`;
  button.className = verdict;
  if (verdict === "allowed") setProgress(step, Picked.CANDIDATE);
  if (verdict === "right") {
    const isFirst = button.parentElement === step.querySelector(".question");
    setProgress(step, isFirst ? Picked.FIRST_CHOICE : Picked.BOTH_CHOICES);
    secondQuestion(step).focus({ preventScroll: true }); // not its first button, which a second Enter would pick
    keepAddress();
  }
}

for (const button of document.querySelectorAll(".question button")) button.onclick = () => pick(button);
