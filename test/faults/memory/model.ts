// What a rule with a memory must see, from plain lists of events and of checks. It shares no code with the product.
// Times are minutes.

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const numbersIn = (values) => values.filter((value) => typeof value === 'number');
const ifAny = (numbers, result) => (numbers.length > 0 ? result(numbers) : undefined);

const STATS = {
  count: (values) => values.length,
  sum: (values) => ifAny(numbersIn(values), sum),
  min: (values) => ifAny(numbersIn(values), (all) => Math.min(...all)),
  max: (values) => ifAny(numbersIn(values), (all) => Math.max(...all)),
  avg: (values) => ifAny(numbersIn(values), (all) => sum(all) / all.length),
  stddev(values) {
    const [all, mean] = [numbersIn(values), STATS.avg(values)];
    return all.length > 1
      ? Math.sqrt(sum(all.map((each) => (each - mean) ** 2)) / (all.length - 1))
      : undefined;
  },
};

/** With `late`, the window is judged `slice` by slice, counted from its end. */
export function eventsIn(events, { from, to }, { late, slice = to - from } = {}) {
  if (!late) return events.filter(({ time }) => from <= time && time < to);
  return events.filter(({ time, arrival }) => {
    const placed = Math.max(time, arrival);
    let start = to;
    while (start > placed) start -= slice;
    return from <= placed && placed < to && time >= start - late;
  });
}

/** `stats count(*) as n, count(ms) as timed, sum(ms) as total, avg(ms) as mean, max(size) as top by host, zone` */
export function summaryOf(events) {
  return [...Map.groupBy(events, ({ host, zone }) => `${host} ${zone}`).values()].map((own) => {
    const times = own.flatMap(({ ms }) => ms ?? []);
    return {
      host: own[0].host,
      zone: own[0].zone,
      n: own.length,
      timed: times.length || undefined,
      total: STATS.sum(times),
      mean: STATS.avg(times),
      top: STATS.max(own.map(({ size }) => size)),
    };
  });
}

/** `checks` are `{ at, rows, cut }`, oldest first. A stat leaves out those before its `since`. */
export function earlierRows(checks, { by, stats, fill }) {
  const keyOf = (row) => JSON.stringify(by.map((field) => row[field]));
  const grouped = checks.map((check) => ({ ...check, byKey: Map.groupBy(check.rows, keyOf) }));
  return [
    ...Map.groupBy(
      checks.flatMap(({ rows }) => rows),
      keyOf,
    ),
  ].map(([key, [sample]]) => {
    const seen = grouped.filter(({ byKey }) => byKey.has(key));
    const valuesOf = (field, since) =>
      grouped
        .filter(({ at }) => at >= seen[0].at && at >= since)
        .flatMap(
          ({ byKey, cut }) => byKey.get(key)?.flatMap((row) => row[field] ?? []) ?? (cut ? [] : (fill ?? [])),
        );
    return {
      ...Object.fromEntries(by.map((field) => [field, sample[field]])),
      first_seen: seen[0].at,
      last_seen: seen.at(-1).at,
      checks: seen.length,
      ...Object.fromEntries(
        stats.map(({ name, stat, field, since = -Infinity }) => [name, STATS[stat](valuesOf(field, since))]),
      ),
    };
  });
}

/** Whether the product's rows, which are text, are the model's, in any order. Fractions may differ in the last digits. */
export function sameRows(actual, expected, by) {
  const keyOf = (row) => JSON.stringify(by.map((field) => row[field]));
  const found = new Map(actual.map((row) => [keyOf(row), row]));
  const isSame = (text, value) =>
    typeof value === 'number'
      ? Math.abs(Number(text) - value) <= 1e-9 * (1 + Math.abs(value))
      : text === value;
  return (
    actual.length === expected.length &&
    expected.every((row) => {
      const other = found.get(keyOf(row));
      return other && Object.keys({ ...row, ...other }).every((field) => isSame(other[field], row[field]));
    })
  );
}
