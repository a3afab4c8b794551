// Exact fractions, written by the rules of notation.py, so that a number reads the same in a drag as in a step.

class Fraction {
  constructor(numerator, denominator = 1n) {
    let [divisor, rest] = [denominator, numerator < 0n ? -numerator : numerator];
    while (rest) [divisor, rest] = [rest, divisor % rest];
    this.numerator = numerator / divisor;
    this.denominator = denominator / divisor;
  }

  // From "-7/2", "-3.5" or "-35e-1".
  static of(text) {
    if (text.includes("/")) return new Fraction(...text.split("/").map(BigInt));
    const [mantissa, exponent = 0] = text.split(/e/i);
    const [whole, decimals = ""] = mantissa.split(".");
    const digits = BigInt(whole + decimals);
    const shift = BigInt(exponent - decimals.length);
    return shift < 0n ? new Fraction(digits, 10n ** -shift) : new Fraction(digits * 10n ** shift);
  }

  plus(other) {
    const numerator = this.numerator * other.denominator + other.numerator * this.denominator;
    return new Fraction(numerator, this.denominator * other.denominator);
  }

  times(other) {
    return new Fraction(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  isBelow(other) {
    return this.numerator * other.denominator < other.numerator * this.denominator;
  }

  equals(other) {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  // The nearest number between two bounds, either of which may be null.
  within(lower, upper) {
    if (lower && this.isBelow(lower)) return lower;
    if (upper && upper.isBelow(this)) return upper;
    return this;
  }

  // A decimal with far more digits than are ever shown.
  get long() {
    const places = 50 + `${this.denominator}`.length;
    return `${(this.numerator * 10n ** BigInt(places)) / this.denominator}e-${places}`;
  }

  get float() {
    return Number(this.long);
  }
}

const DIGITS = 4;
const FULL_DIGITS = 12;
const MOST_DIGITS = 21; // that Intl will write
const LONGEST_FRACTION = 10 ** 7;

function toDigits(value, digits, style = { notation: "scientific" }) {
  const rules = { maximumSignificantDigits: digits, roundingMode: "halfEven", useGrouping: false, ...style };
  return new Intl.NumberFormat("en", rules).format(value.long);
}

const exponentOf = (value, digits) => Number(toDigits(value, digits).split("E")[1]);
const endsWithin = (value, digits) => Fraction.of(toDigits(value, digits)).equals(value);

function digitsNeeded(value, rivals) {
  if (endsWithin(value, FULL_DIGITS)) return FULL_DIGITS;
  const wholeDigits = exponentOf(value, DIGITS) + 1;
  let digits = Math.max(DIGITS, Math.min(wholeDigits + 1, FULL_DIGITS));
  const others = rivals.filter((rival) => rival && !rival.equals(value));
  while (digits < MOST_DIGITS && others.some((other) => toDigits(other, digits) === toDigits(value, digits))) digits++;
  return digits;
}

// A number's two forms, with enough digits to tell it from each rival that it does not equal.
function forms(value, rivals) {
  const digits = digitsNeeded(value, rivals);
  const isExact = endsWithin(value, digits);
  const exponent = exponentOf(value, digits);
  let decimal = toDigits(value, digits).replace("E", "e");
  if (-6 <= exponent && exponent < 12) decimal = toDigits(value, digits, { minimumSignificantDigits: isExact ? 1 : digits });
  const { numerator, denominator } = value;
  const isShort = Math.max(Math.abs(Number(numerator)), Number(denominator)) < LONGEST_FRACTION;
  if (denominator > 1n && isShort) return { decimal, fraction: `${numerator}/${denominator}` };
  return { decimal, fraction: isExact ? decimal : `≈${decimal}` };
}

function written(value, ...rivals) {
  const { decimal, fraction } = forms(value, rivals);
  return (isPressed(fractionsButton) ? fraction : decimal).replaceAll("-", "−");
}
