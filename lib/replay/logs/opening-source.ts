import { afterOpening } from '../../sources/logs/tokens.ts';

/**
 * Files take the place of the groups and the window in the SOURCE commands that open a query. Those become spaces, so
 * that an error keeps its line and column.
 */
export function withoutOpeningSource(query: string): string {
  const rest = afterOpening(query, ['source']);
  return query.slice(0, rest).replace(/./g, ' ') + query.slice(rest);
}
