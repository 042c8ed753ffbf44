import type { Duration, Instant } from '../common/time.ts';
import { type AlertStates, NO_ALERT_STATES } from '../model/alert.ts';
import type { InPages, Memory } from '../model/memory.ts';
import type { Notice } from '../model/notice.ts';
import type { NoticeSettings } from '../model/rule.ts';

/** Notices about one check that were committed together, and who has yet to get which. */
export interface OutboxEntry {
  /** Never reused, so that a late acknowledgement cannot remove a newer notice. */
  id: number;
  queuedAt: Instant;
  /** The length of the notices as JSON, without the queries that they share. */
  size: number;
  notices: readonly Notice[] | InPages;
  /** For each destination, as `name@digest of its topic`, the positions in `notices` that it has yet to get. */
  waiting: { destination: string; positions: number[] }[];
  /** It stands for many entries of a backlog that passed its limit, and holds each alert's last notice of them. */
  condensed?: boolean;
}

/** The schedule under which the last check was counted, so that an edit can be noticed. */
export interface StoredSchedule {
  /** Changes exactly when the check times do. */
  signature: string;
  delay?: Duration;
  /** How far back a run could catch up under the schedule of the last check. */
  reach?: Duration;
  /** The schedule is new or was edited at this time, and has had no check since. */
  since?: Instant;
}

export interface StartedQuery {
  /** A digest of the query and its window. */
  key: string;
  id: string;
  startedAt: Instant;
}

/** A check whose slow queries any run may resume. */
export interface StartedCheck {
  at: Instant;
  late: boolean;
  queries: StartedQuery[];
}

/** Failed runs with no answered check between them. */
export interface Failure {
  runs: number;
  check: Instant;
  cause: string;
  retryable: boolean;
  /** In the last of them, the check failed although the newest worked. */
  suspect?: boolean;
  /** The last of them failed for a quota, which is no check's own fault. */
  throttled?: boolean;
}

/** How far a rule has backed off from a quota. */
export interface Backoff {
  duration: Duration;
  /** Whose quota it is. */
  service: string;
  /** The last check that it held up. */
  heldAt?: Instant;
  /** The last check that was skipped for it, while that is still reported. */
  skippedAt?: Instant;
}

/** Notices that were given up, and why. */
export interface Loss {
  count: number;
  cause: string;
}

/** All that is stored for a rule. It changes as a whole or not at all. */
export interface RuleState {
  noticeSettings?: NoticeSettings;
  /** No check at or before this will be counted again. */
  cursor?: Instant;
  /** The last check that was answered. */
  lastCheck?: Instant;
  /** The scheduled time of the newest run that has worked on a check. */
  tick?: Instant;
  schedule?: StoredSchedule;
  /** Oldest first, and all after the cursor. */
  started: StartedCheck[];
  failure?: Failure;
  backoff?: Backoff;
  /** How long each query last took, so that polling need not start early. */
  took: { query: string; duration: Duration }[];
  alertStates: AlertStates;
  /** One for each query that is `incremental` or `earlier`. */
  memory?: Memory[];
  outbox: OutboxEntry[];
  /** The id of the newest entry that the outbox has ever had. */
  lastEntryId: number;
  /** Only its owner may publish, so that overlapping runs do not send a notice twice. */
  lease?: { owner: string; until: Instant };
  /** The last error of each destination that still has notices waiting. */
  undelivered: { destination: string; cause: string }[];
  /** Notices given up since the rule was last healthy. */
  lost?: Loss;
  retired?: 'disabled' | 'removed';
}

export const NEW_STATE: RuleState = {
  started: [],
  took: [],
  alertStates: NO_ALERT_STATES,
  outbox: [],
  lastEntryId: 0,
  undelivered: [],
};
