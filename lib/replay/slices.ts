import type { Row } from '../common/row.ts';
import { MINUTE } from '../common/time.ts';
import { followsClocks } from '../engine/check/window.ts';
import { slicesOf } from '../engine/memory/incremental/periods.ts';
import type { Query, Rule } from '../model/rule.ts';
import { SLICE_FIELD } from '../model/slice.ts';
import type { QueryRunner } from '../run/checks/query-runner.ts';
import type { QueryResult } from '../sources/shared/source.ts';

// How files, rule tests and a library's caller answer an incremental query.

/** For a runner that is asked for one slice at a time. On AWS, one query reads all that are missing. */
export function sliceBySlice(runQuery: QueryRunner): QueryRunner {
  return (query, at, request) => {
    const { part, window } = request;
    const { slice } = query.range;
    if (!part || !slice) return runQuery(query, at, request);
    async function readEach(
      length: number,
      { whole, bySlice }: NonNullable<typeof part>,
    ): Promise<QueryResult> {
      const rows: Row[] = [];
      let truncated = false;
      for (const [number, each] of slicesOf(window, length).entries()) {
        const answer = await runQuery(query, at, {
          ...request,
          window: each,
          part: { whole, bySlice: false },
        });
        for (const row of answer.rows) rows.push(bySlice ? { ...row, [SLICE_FIELD]: String(number) } : row);
        truncated ||= answer.truncated;
      }
      return { rows, truncated };
    }
    return readEach(slice, part);
  };
}

/** The rule with the chosen queries reading their whole windows, which gives the same rows. */
export function readingWhole(rule: Rule, chosen: (query: Query) => boolean): Rule {
  if (!rule.queries.some((query) => query.slicing && chosen(query))) return rule;
  return {
    ...rule,
    queries: rule.queries.map((query) => (chosen(query) ? { ...query, slicing: undefined } : query)),
  };
}

/** Whether a change of the clocks may move the query's slices off their grid. Clocks change by half hours. */
export function leavesGrid({ schedule }: Rule, { range: { offset, slice = MINUTE } }: Query): boolean {
  return followsClocks(offset, schedule.timezone) && (30 * MINUTE) % slice !== 0;
}
