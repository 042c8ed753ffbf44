import { type Duration, MINUTE, SECOND } from '../common/time.ts';
import type { Rule } from '../model/rule.ts';
import { CALLS_A_WAVE, WAVE } from '../sources/shared/waves.ts';

/** Later than this, a rule would start with the next minute's first ones. */
const MOST_WAVES = MINUTE / WAVE;

/**
 * How long a rule's queries are taken to last until they have been timed. Finding out takes many polls, which a
 * whole stack cannot afford in its first minute, so only its first ten queries try.
 */
export function firstGuess(startOffset: Duration): Duration | undefined {
  return startOffset === 0 ? undefined : 10 * SECOND;
}

/**
 * How long each rule waits after its scheduled time, by id. Rules are due on the same second, so they fill one wave
 * of Logs Insights calls after another. Each wakes half a wave early, to read its state. The first ones do not wait.
 */
export function startOffsets(rules: readonly Rule[]): Map<string, Duration> {
  const weights = rules.map(({ enabled, queries }) =>
    enabled ? queries.filter(({ source }) => source.kind === 'logs').length : 0,
  );
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const perWave = Math.max(CALLS_A_WAVE, total / MOST_WAVES);
  const offsets = new Map<string, Duration>();
  let ahead = 0;
  for (const [index, { id }] of rules.entries()) {
    const weight = weights[index] ?? 0;
    const wave = weight === 0 ? 0 : Math.floor(ahead / perWave);
    offsets.set(id, Math.max(0, Math.round((wave - 0.5) * WAVE)));
    ahead += weight;
  }
  return offsets;
}
