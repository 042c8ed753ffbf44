import { type Duration, MINUTE, SECOND } from '../../common/time.ts';
import type { Turn } from './pace.ts';
import { LATEST_FIRST_POLL, type Pacing } from './poll.ts';
import type { Waiting } from './retry.ts';

// Logs Insights takes ten starts and ten polls a second, and may count the calls that it refuses. Calls at random
// times then get under six a second through, and fewer the more there are. So the functions of a busy account all call
// at the same moments, a little over a second apart: the first ten calls of a wave pass, however many the last one
// had. The clock is all that they need to share.

/** What is over a second allows for calls that take longer than others to arrive. */
export const WAVE: Duration = MINUTE / 56;
export const CALLS_A_WAVE = 10;

/** Queries that started in one wave, and are first polled as late as can be, then just catch a wave together. */
const POLLS_FOLLOW = LATEST_FIRST_POLL + 150;
/** A refused call costs the next wave nothing, so these pauses only spread the calls out, and can be short. */
const PAUSE = { first: 2 * SECOND, longest: 16 * SECOND };

/** Holds one query's calls to the waves: those that `joined` names, and all of them once one has been refused. */
export function inWaves(
  turns: Pick<Pacing, 'start' | 'poll'>,
  joined: { start: boolean; poll: boolean },
  { clock, random = Math.random }: Waiting,
): Pacing {
  let refused = false;
  const turn =
    (call: 'start' | 'poll', shift: Duration): Turn =>
    async (signal) => {
      await turns[call](signal);
      const now = clock.now() - shift;
      if (joined[call] || refused) await clock.sleep(Math.ceil(now / WAVE) * WAVE - now, signal);
    };
  return {
    start: turn('start', 0),
    poll: turn('poll', POLLS_FOLLOW),
    afterThrottle(throttles) {
      refused = true;
      return random() * Math.min(PAUSE.longest, PAUSE.first * 2 ** throttles);
    },
  };
}
