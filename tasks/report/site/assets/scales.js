// Axes. Every scale is drawn as a straight line: `place` takes a value to it, and `ticks` marks it.
"use strict";

const DAY_MS = 86400000;

function readable(value) {
  if (value === null) return MISSING;
  const size = Math.abs(value);
  if (size && (size < 1e-6 || size >= 1e12)) return Number(value.toPrecision(4)).toExponential();
  // Years are numbers too, so thousands are only grouped from five digits on.
  const digits = size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (value + 0).toLocaleString("en-US", { ...digits, useGrouping: size >= 10000 });
}

// The normal quantile, to within 0.0005 (Abramowitz and Stegun 1964, 26.2.23).
function probit(percent) {
  const tail = Math.max(Math.min(percent, 100 - percent) / 100, 1e-6);
  const t = Math.sqrt(-2 * Math.log(tail));
  const z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  return percent < 50 ? -z : z;
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step + 0);
}

function roundValues(low, high, most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  return multiples(low, high, decade * [1, 2, 5, 10].find((step) => (high - low) / (step * decade) <= most));
}

// The first list of ticks that fits, or else the last.
function firstThatFits(choices, most) {
  return choices.find((ticks) => ticks.length <= most) ?? choices.at(-1);
}

function tickText(value, largest = value) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e9)) return Number(value.toPrecision(6)).toExponential();
  return value.toLocaleString("en-US", { maximumSignificantDigits: 7, useGrouping: largest >= 10000 });
}

const SCALES = {
  linear: {
    place: (value) => value,
    ticks: (low, high, most) => roundValues(low, high, most).map((value) => [value, tickText(value, high)]),
  },
  log: {
    place: (value) => (value > 0 ? Math.log10(value) : null),
    ticks(low, high, most) {
      const inside = (value) => value >= 10 ** low && value <= 10 ** high;
      const steps = (mantissas, every) =>
        multiples(low - 1, high, every).flatMap((power) => mantissas.map((m) => m * 10 ** power)).filter(inside);
      const choices = [steps([1, 2, 5], 1), steps([1, 3], 1), ...[1, 2, 3, 5, 10].map((every) => steps([1], every))];
      const values = high - low < 0.9 ? roundValues(10 ** low, 10 ** high, most - 1) : firstThatFits(choices, most + 1);
      return values.map((value) => [Math.log10(value), tickText(value, 10 ** high)]);
    },
  },
  probability: {
    place: probit,
    ticks(low, high, most) {
      const halves = [[0.01, 0.1, 1, 5, 10, 25], [0.1, 1, 5, 20], [0.1, 1, 10], [0.1, 5]];
      const choices = halves.map((half) =>
        [...half, 50, ...half.map((p) => 100 - p).reverse()].filter((p) => probit(p) >= low && probit(p) <= high),
      );
      return firstThatFits(choices, most + 2).map((percent) => [probit(percent), tickText(percent)]);
    },
  },
  date: {
    place: (text) => Date.parse(text.length > 10 ? `${text.slice(0, 19).replace(" ", "T")}Z` : text),
    ticks(low, high, most) {
      const text = (time, parts) => new Date(time).toLocaleDateString("en-US", { timeZone: "UTC", ...parts });
      const [first, last] = [low, high].map((time) => new Date(time)).map((d) => 12 * d.getUTCFullYear() + d.getUTCMonth());
      if (last - first < 4) {
        const days = multiples(low, high, DAY_MS * Math.ceil((high - low) / DAY_MS / (most - 1)));
        return days.map((time) => [time, text(time, { day: "numeric", month: "short", year: "numeric" })]);
      }
      const every = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].find((n) => (last - first) / n <= (n < 12 ? most - 2 : most));
      const starts = multiples(first + 1, last, every ?? 1200).map((month) => Date.UTC(Math.floor(month / 12), month % 12));
      return starts.map((time) => [time, text(time, every < 12 ? { month: "short", year: "numeric" } : { year: "numeric" })]);
    },
  },
};

function placed(value, axis) {
  return value === null ? null : SCALES[axis.scale].place(value);
}

function valueText(value, axis) {
  if (axis.categories.length) return axis.categories[Math.round(value)] ?? MISSING;
  return axis.scale === "date" ? (value?.slice(0, 10) ?? MISSING) : readable(value);
}
