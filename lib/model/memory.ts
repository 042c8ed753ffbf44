import type { Duration, Instant, Window } from '../common/time.ts';

/** A value that is stored in items of its own (pages), and has not been read. */
export interface InPages {
  key: string;
  pages: number;
  digest: string;
}

/** A segment of up to this many characters stays in the state's head, where it costs no call of its own. */
export const SMALL_SEGMENT = 2000;

/** Some slices, stored as one value. It never changes, so a check writes only the segments that it makes. */
export interface Segment {
  /** The earliest `from` and the latest `to` of its slices. */
  from: Instant;
  to: Instant;
  /** The length of its JSON. */
  size: number;
  content: { json: string } | InPages;
}

/** A field of which an `earlier` query keeps statistics. */
export interface RememberedField {
  name: string;
  /** What decides the length of the windows that its values are of. A count of one minute is none of five. */
  scale: string;
  /** The first check that remembered it. */
  since: Instant;
}

/** What an `incremental` or an `earlier` query remembers of the rule's checks. */
export interface Memory {
  query: string;
  /** Of all that must stay the same for it to be of use. */
  digest: string;
  /** In the order in which their slices were added. */
  segments: Segment[];

  /** `incremental`: the periods of which it holds every slice, oldest first. */
  read?: Window[];
  /** `incremental`: what is missing has too many rows to be read by slice. */
  unsliced?: boolean;

  /** `earlier`: the first check that it remembered, from which `learn` counts. */
  since?: Instant;
  /** `earlier`: how far back it keeps checks, so that a longer range is known to lack some. */
  reach?: Duration;
  fields?: RememberedField[];
  /** Set while it learns, for `status`. */
  learningUntil?: Instant;
}
