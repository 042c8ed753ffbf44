import { createHash } from 'node:crypto';
import type * as z from 'zod/mini';
import { mapPooled } from '../common/pool.ts';
import { decode, FORMAT, pack } from './format.ts';
import { type Items, under } from './items.ts';
import type { Part } from './schemas.ts';

// A rule's state is one item, the head, and pages: further items for the parts that are too large for it.

/** Every write pays for the whole head, so only small parts live in it. */
export const INLINE_CHARACTERS = { perPart: 16_000, perHead: 64_000 };
const PAGE_BYTES = 350_000;
/** Listing pages reads them whole, so those of a rule's memory, which may be many, can be listed apart. */
export const PAGES = { usual: 'page#', ofMemory: 'pages#' };

/** Pages are never changed. Each is named after the one revision and writer that may bring it into use. */
export function pageKey(revision: number, writer: string, index: number, prefix = PAGES.usual): string {
  return `${prefix}${revision}#${writer}#${index}`;
}

export function digestOf(json: string): string {
  return createHash('sha256').update(json).digest('base64url').slice(0, 22);
}

export function keysOf(part: Part): string[] {
  return 'key' in part ? Array.from({ length: part.pages }, (_, page) => `${part.key}#${page}`) : [];
}

export async function writePages(items: Items, ruleId: string, key: string, json: string): Promise<Part> {
  const bytes = pack(json);
  const part = { key, pages: Math.ceil(bytes.length / PAGE_BYTES), digest: digestOf(json) };
  await mapPooled([...keysOf(part).entries()], 4, ([page, key]) =>
    items.put(ruleId, {
      key,
      format: FORMAT,
      data: bytes.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES),
    }),
  );
  return part;
}

export const stateName = (ruleId: string): string => `The stored state of the rule "${ruleId}"`;

/** Undefined where a page is gone, as it is once a newer head has replaced it. */
export async function readPages(items: Items, ruleId: string, part: Part): Promise<Buffer | undefined> {
  const pages = await mapPooled(keysOf(part), 4, (key) => items.get(ruleId, key));
  const found = pages.flatMap((page) => (page ? [page.data] : []));
  return found.length < pages.length ? undefined : Buffer.concat(found);
}

export async function readPart<Value>(
  items: Items,
  ruleId: string,
  part: Part,
  schema: z.ZodMiniType<Value>,
): Promise<Value | undefined> {
  const source = 'json' in part ? part.json : await readPages(items, ruleId, part);
  return source === undefined ? undefined : decode(schema, source, stateName(ruleId));
}

export function listPages(items: Items, ruleId: string, withMemory: boolean): Promise<string[]> {
  return items.keys(ruleId, PAGES.usual, under(withMemory ? PAGES.ofMemory : PAGES.usual)[1]);
}

/**
 * A head uses only pages of the head before it and pages of its own revision. So a page of this revision or an
 * earlier one that is not in use now never will be. Later ones may belong to a write under way.
 */
export async function deleteUnused(
  items: Items,
  ruleId: string,
  candidates: Iterable<string>,
  revision: number,
  inUse: Part[],
): Promise<void> {
  const kept = new Set(inUse.flatMap(keysOf));
  const dead = [...candidates].filter((key) => Number(key.split('#')[1]) <= revision && !kept.has(key));
  await mapPooled(dead, 8, (key) => items.delete(ruleId, key));
}
