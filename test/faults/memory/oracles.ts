import { minuteOf } from '../scenario.ts';
import { earlierRows, eventsIn, sameRows, summaryOf } from './model.ts';
import { statsOf } from './story.ts';

// Each takes a story, the checks that were committed as `{ at, version }`, and what the runs saw and sent.

function withWindows({ skips }, counted) {
  return counted.map((check, index) => {
    // A rule's first check may have been begun under an earlier schedule, which left a cursor.
    const from =
      (skips ? undefined : (counted[index - 1]?.at ?? check.cursor)) ?? check.at - check.version.every;
    return { ...check, window: { from, to: check.at } };
  });
}

const largeEnough = (events, { least }) => events.filter(({ size }) => size >= least);

function incremental({ events }, _counted, { evaluations }) {
  return evaluations.flatMap(({ version, evaluation: { at, queries, answers } }) => {
    const window = { from: minuteOf(queries[0].from), to: minuteOf(queries[0].to) };
    const inside = eventsIn(largeEnough(events, version), window, {
      late: version.late,
      slice: version.every,
    });
    const isRight = !answers[0].truncated && sameRows(answers[0].rows, summaryOf(inside), ['host', 'zone']);
    return isRight ? [] : `merged wrongly: the check at ${minuteOf(at)}`;
  });
}

/** The checks up to `index` that all have something in common with that one, oldest first. */
function unbroken(checks, index, shares) {
  return checks.slice(checks.slice(0, index).findLastIndex((check) => !shares(check.version)) + 1, index + 1);
}

export const withMinutes = (rows) =>
  rows.map((row) => ({ ...row, first_seen: minuteOf(row.first_seen), last_seen: minuteOf(row.last_seen) }));

function earlier(story, counted, { evaluations }) {
  // As the local engine orders them, since that decides which rows a cut leaves.
  const order = (a, b) =>
    a.host === b.host ? ((a.zone ?? '') < (b.zone ?? '') ? -1 : 1) : a.host < b.host ? -1 : 1;
  const checks = withWindows(story, counted).map((check) => {
    const rows = summaryOf(eventsIn(largeEnough(story.events, check.version), check.window)).sort(order);
    return { ...check, rows: rows.slice(0, story.maxRows), cut: rows.length > story.maxRows };
  });
  return evaluations.flatMap(({ version, evaluation: { at, queries, answers } }) => {
    const index = checks.findIndex((check) => check.at === minuteOf(at));
    const same = (other) =>
      other.least === version.least && `${other.by.toSorted()}` === `${version.by.toSorted()}`;
    const known = unbroken(checks, index, same);
    const stats = statsOf(version).map((stat) => {
      const has = (other) =>
        other.every === version.every && statsOf(other).some(({ field }) => field === stat.field);
      return { ...stat, since: unbroken(checks, index, has)[0].at };
    });
    const [from, to] = [minuteOf(queries[1].from), minuteOf(queries[1].to)];
    // What a shorter range had let go may be gone.
    const surely = Math.max(...known.map((check) => check.at - check.version.last - check.version.offset));
    const edges = [
      from,
      ...known.map((check) => check.at + 1).filter((edge) => edge > from && edge <= surely),
    ];
    const isRight = edges.some((edge) => {
      const inRange = known.filter((check) => check.at >= edge && check.at < to);
      return sameRows(withMinutes(answers[1].rows), earlierRows(inRange, { ...version, stats }), version.by);
    });
    return isRight ? [] : `remembered wrongly: the check at ${minuteOf(at)}`;
  });
}

function late(story, counted, { notices }) {
  const due = withWindows(story, counted).flatMap(({ at, window, version }) =>
    eventsIn(story.events, window, version).map(({ id }) => `${id} at ${at}`),
  );
  // A notice that is sent again keeps its id.
  const distinct = [...new Map(notices.map((notice) => [notice.id, notice])).values()];
  const told = distinct.flatMap(({ kind, labels, checkedAt }) =>
    kind === 'threshold' ? `${labels.id} at ${minuteOf(checkedAt)}` : [],
  );
  return [
    ...due.filter((each) => !told.includes(each)).map((each) => `not counted: ${each}`),
    ...told.filter((each) => !due.includes(each)).map((each) => `counted wrongly: ${each}`),
  ];
}

export const ORACLES = { incremental, earlier, late };
