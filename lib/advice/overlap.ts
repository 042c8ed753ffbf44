import { DAY, formatDuration } from '../common/time.ts';
import { earlierOffer } from './earlier-offer.ts';
import { incrementalOffer } from './incremental-offer.ts';
import type { Advice, AdviceInput } from './input.ts';
import type { Offer } from './offer.ts';
import { formatTimes, lengthOf, readsEvents } from './windows.ts';

/** Where both would work, `earlier` scans nothing, and keeps some 24 slices of a long range and not each one. */
export const offerFor = (input: AdviceInput, position: number): Offer | undefined =>
  earlierOffer(input, position) ?? incrementalOffer(input, position);

export function* overlaps(input: AdviceInput): Iterable<Advice> {
  const { usual } = input.cadence;
  for (const [position, query] of input.rule.queries.entries()) {
    const length = lengthOf(query.range);
    if (length === undefined || length <= usual || query.range.slice || !readsEvents(query)) continue;
    // A month's report reads 31 days after 30.
    if (usual >= 28 * DAY && length <= usual + 3 * DAY) continue;
    const effect =
      query.range.type === 'frame'
        ? 'and several checks judge the same frame'
        : 'and one event counts in several checks';
    const fix = offerFor(input, position)?.message ?? 'Shorten the range, or check less often.';
    yield {
      name: 'overlap',
      path: ['queries', position, 'range'],
      message:
        `This reads ${formatDuration(length)} every ${formatDuration(usual)}, so each byte is scanned and billed ` +
        `${formatTimes(length / usual)}, ${effect}. ${fix}`,
    };
  }
}
