import type { Query } from '../model/rule.ts';

/** An edit of one query with which a rule scans less. */
export interface Offer {
  key: 'incremental' | 'earlier';
  /** The query as it would be loaded. */
  query: Query;
  /** The keys to write. */
  edit: string;
  /** The edit, with what it saves and what follows from it. */
  message: string;
}
