import type { Row } from '../common/row.ts';
import type { Instant } from '../common/time.ts';

export interface RowSet {
  rows: readonly Row[];
  columns?: readonly string[];
}

/** A reason, other than a cut, not to take an answer at face value. */
export interface QueryWarning {
  /**
   * `expired`: the window reaches past what the service keeps. `partial`: the service may have left data out.
   * After either, a missing row proves nothing. `remark`: the answer is whole. `forgot`: an `earlier` query
   * gives all that it remembers, which is not all that it saw.
   */
  kind: 'expired' | 'partial' | 'remark' | 'forgot';
  /** Whole sentences on one line, with the service's own words where it gave any. */
  message: string;
  /** It only explains why the answer is `truncated`, and the rows that did come are right. */
  ofCut?: true;
}

/** What one query answered. */
export interface Answer extends RowSet {
  truncated: boolean;
  warnings?: readonly QueryWarning[];
  link?: string;
  /** Of an `earlier` query that knows too little to judge by. */
  learningUntil?: Instant;
}

/** Stands for the rows of an `earlier` query until the rule's memory has been read. */
export const FROM_MEMORY: Answer = { rows: [], truncated: false };

export const leavesDoubt = ({ kind }: QueryWarning): boolean => kind === 'expired' || kind === 'partial';

/** Whether a row that is absent from this answer may still exist. */
export function isIncomplete({ truncated, warnings = [] }: Answer): boolean {
  return truncated || warnings.some(leavesDoubt);
}
