import type { Query, Schedule } from '../model/rule.ts';

/** An edit of one query with which a rule scans less. */
export interface Offer {
  key: 'incremental' | 'earlier';
  /** The query as it would be loaded. */
  query: Query;
  /** Where the edit needs a longer delay. */
  schedule?: Schedule;
  /** What to write, and what follows from it. */
  message: string;
}
