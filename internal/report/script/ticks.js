// Round numbers and dates for an axis. A date is held as the seconds since 1970 that the data's own clock shows.

/** @typedef {[number, string][]} Ticks */

/**
 * Widens a range by a share of itself, or one of no length by a share of its size.
 * @param {[number, number]} range
 * @param {number} share
 * @returns {[number, number]}
 */
function padded([low, high], share) {
  const room = share * (high - low || Math.abs(high) || 1);
  return [low - room, high + room];
}

/**
 * Returns the least of 1, 2 or 5 times a power of ten that is at least the given step.
 * @param {number} least
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((multiple) => multiple * power >= least) ?? 10);
}

/**
 * @param {[number, number]} range
 * @param {number} step
 */
function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(0, Math.floor(high / step) - first + 1) }, (_, i) => (first + i) * step);
}

/**
 * @param {[number, number]} range
 * @param {number} most
 * @returns {Ticks}
 */
function numberTicks(range, most) {
  const step = roundStep((range[1] - range[0]) / most);
  return multiples(range, step).map((exact) => {
    const value = Number(exact.toPrecision(14));
    return [value, step >= 1e5 && value !== 0 ? value.toExponential().replace("+", "") : String(value)];
  });
}

/**
 * @param {number} seconds
 * @param {number} length how much of the ISO form to keep
 */
function dateText(seconds, length) {
  return new Date(Math.round(1000 * seconds)).toISOString().slice(0, length).replace("T", " ");
}

/**
 * @param {[number, number]} range
 * @param {number} most
 * @returns {Ticks}
 */
function dateTicks(range, most) {
  const [minute, hour, day] = [60, 3600, 86400];
  const least = (range[1] - range[0]) / most;
  const step = [1, 5, 15, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day].find((s) => s >= least);
  if (step) {
    /** @type {(x: number) => string} */
    const label = (x) => (step >= day ? dateText(x, 10) : step >= minute ? dateText(x, 16).slice(5) : dateText(x, 19).slice(11));
    return multiples(range, step).map((x) => [x, label(x)]);
  }
  const month = (365.25 / 12) * day;
  const months = [1, 2, 3, 6].find((count) => count * month >= least) ?? 12 * Math.max(1, roundStep(least / (12 * month)));
  const sinceYearZero = 1970 * 12;
  return multiples([range[0] / month + sinceYearZero - 1, range[1] / month + sinceYearZero + 1], months)
    .map((count) => Date.UTC(1970, count - sinceYearZero) / 1000)
    .filter((x) => range[0] <= x && x <= range[1])
    .map((x) => [x, dateText(x, months < 12 ? 7 : 4)]);
}

/* exported padded, dateTicks, numberTicks */
