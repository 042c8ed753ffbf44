import { SECOND, type Window } from '../../common/time.ts';
import type { Query, Range } from '../../model/rule.ts';
import { SLICE_FIELD } from '../../model/slice.ts';
import type { LogsSpec } from '../../model/sources.ts';
import type { QueryRequest } from '../shared/source.ts';
import { queryText } from './query-text.ts';
import { afterOpening } from './tokens.ts';

// What Logs Insights is asked for a query with `late` or `incremental`. The functions of other rules are packaged
// without this file.

/** The most characters that it adds to a query. */
export const ADDED_LENGTH = 500;

const OWN_TIME = 'toMillis(@timestamp)';
const ARRIVAL = 'toMillis(@ingestionTime)';
const LATER_TIME = `greatest(${OWN_TIME}, ${ARRIVAL})`;

/** The events of a window are those whose later time is in it. The time range that is scanned says how late they may be. */
function lateFilter({ late = 0, slice = Infinity }: Range, { from, to }: Window): string {
  const inWindow = `filter ${ARRIVAL} < ${to} and (${OWN_TIME} >= ${from} or ${ARRIVAL} >= ${from})`;
  if (to - from <= slice) return inWindow;
  // Each event must be as timely as the check of its own slice would have asked.
  const start = to - Math.ceil((to - from) / slice) * slice;
  return `${inWindow} and ${OWN_TIME} >= ${start - late} + floor((${LATER_TIME} - ${start}) / ${slice}) * ${slice}`;
}

function withLate(text: string, range: Range, window: Window): { text: string; window: Window } {
  if (!range.late) return { text, window };
  const at = afterOpening(text, ['source', 'filterindex']);
  return {
    text: `${text.slice(0, at)}${lateFilter(range, window)}\n| ${text.slice(at)}`,
    window: { from: window.from - range.late, to: window.to },
  };
}

/** The query and the request to send. They differ from the rule's in the text and in the window. */
export function rewrite(query: Query, request: QueryRequest): { query: Query; request: QueryRequest } {
  const { range, slicing } = query;
  const spec = query.source.spec as LogsSpec;
  const { part } = request;
  let written = part && slicing ? slicing.query : spec.query;
  if (part?.bySlice) {
    const number = `floor((${range.late ? LATER_TIME : OWN_TIME} - ${request.window.from}) / ${range.slice})`;
    written += `${slicing?.by.length ? ',' : ' by'} ${number} as ${SLICE_FIELD}`;
  }
  const { text, window } = withLate(written, range, request.window);
  // The person on call wants the rows that the alert saw, and not those of its last slice.
  const whole = part && withLate(spec.query, range, part.whole);
  const linked = whole && {
    queryString: queryText({ ...spec, query: whole.text }),
    startTime: whole.window.from / SECOND,
    endTime: whole.window.to / SECOND - 1,
  };
  return {
    query: { ...query, source: { kind: 'logs', spec: { ...spec, query: text } } },
    request: { ...request, window, linked },
  };
}
