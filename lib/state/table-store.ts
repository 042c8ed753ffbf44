import { randomBytes } from 'node:crypto';
import type { Clock } from '../common/clock.ts';
import { mapPooled } from '../common/pool.ts';
import { DAY, type Instant, iso, MINUTE } from '../common/time.ts';
import { type Silence, USUAL_KINDS } from '../model/silence.ts';
import { FORMAT, pack, unpack } from './format.ts';
import type { HistoryEntry } from './history.ts';
import { type Items, under } from './items.ts';
import { historySchema, silenceSchema } from './schemas.ts';
import type { Store } from './store.ts';
import { openStoredState } from './stored-state.ts';

export const HISTORY_KEPT = 30 * DAY;
/** At three bytes a character, this fits an item even where it does not compress. */
const HISTORY_CHARACTERS = 120_000;

/** The store of a deployed stack, with what the operating commands need. */
export interface TableStore extends Store {
  /** Oldest first. Both ends are included. */
  history(ruleId: string, since: Instant, until?: Instant): Promise<HistoryEntry[]>;
  /** True also of one that has ended or cannot be read. */
  hasSilence(ruleId: string, id: string): Promise<boolean>;
  addSilence(ruleId: string, silence: Silence): Promise<void>;
  removeSilence(ruleId: string, id: string): Promise<void>;
}

function splitHistory(entries: readonly HistoryEntry[]): { at: Instant; json: string[] }[] {
  const batches: { at: Instant; json: string[] }[] = [];
  let room = 0;
  for (const entry of entries) {
    const json = JSON.stringify(entry);
    if (json.length > room || entry.at !== batches.at(-1)?.at) {
      batches.push({ at: entry.at, json: [] });
      room = HISTORY_CHARACTERS;
    }
    batches.at(-1)?.json.push(json);
    room -= json.length + 1;
  }
  return batches;
}

export function createTableStore(items: Items, clock: Pick<Clock, 'now'>): TableStore {
  const expiry = (): Instant => clock.now() + HISTORY_KEPT;
  // The watchdog's first turn of each day.
  const searchesMemory = (): boolean => clock.now() % DAY < 5 * MINUTE;
  const read = new Map<string, Buffer>();
  return {
    open: (ruleId) => openStoredState(items, ruleId, { expiry, searchesMemory, read }),
    listRules: () => items.listRules(),

    async record(ruleId, entries) {
      const writer = `${clock.now()}#${randomBytes(6).toString('hex')}`;
      await mapPooled([...splitHistory(entries).entries()], 4, ([index, { at, json }]) =>
        items.put(ruleId, {
          key: `history#${iso(at)}#${writer}#${String(index).padStart(5, '0')}`,
          format: FORMAT,
          data: pack(`[${json.join()}]`),
          expiresAt: expiry(),
        }),
      );
    },

    async history(ruleId, since, until) {
      const [, last] = under(`history#${until === undefined ? '' : iso(until)}`);
      const found = await items.range(ruleId, `history#${iso(since)}`, last);
      // DynamoDB deletes an expired item only days later.
      const kept = found.filter(({ expiresAt = Infinity }) => expiresAt > clock.now());
      return kept.flatMap((item) => unpack(historySchema, item, ruleId));
    },

    async silences(ruleId) {
      const found = await items.range(ruleId, ...under('silence#'));
      return found
        .map((item) => unpack(silenceSchema, item, ruleId))
        .filter(({ until }) => until > clock.now());
    },

    hasSilence: async (ruleId, id) => (await items.get(ruleId, `silence#${id}`)) !== undefined,

    addSilence: (ruleId, silence) =>
      items.put(ruleId, {
        key: `silence#${silence.id}`,
        // Format 1 where it can be, so that functions which are not upgraded yet obey it. They also silence health.
        format: USUAL_KINDS.every((kind) => silence.kinds.includes(kind)) ? 1 : FORMAT,
        data: pack(JSON.stringify(silence)),
        expiresAt: silence.until,
      }),

    removeSilence: (ruleId, id) => items.delete(ruleId, `silence#${id}`),
  };
}
