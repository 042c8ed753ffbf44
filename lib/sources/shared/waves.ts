import { type Duration, MINUTE, SECOND } from '../../common/time.ts';
import type { Turn } from './pace.ts';
import { LATEST_FIRST_POLL, type Turns } from './poll.ts';
import type { Waiting } from './retry.ts';
import type { QueryRequest, Sharing } from './source.ts';

// Logs Insights takes ten starts and ten polls a second, and may count the calls that it refuses. Calls at random
// times then get under six a second through, and fewer the more there are. So the functions of a busy account all call
// at the same moments, a little over a second apart: the first ten calls of a wave pass, however many the last one
// had. The clock is all that they need to share.

/** What is over a second allows for calls that take longer than others to arrive. */
export const WAVE: Duration = MINUTE / 56;
export const CALLS_A_WAVE = 10;

/** Queries that started in one wave, and are first polled as late as can be, then just catch a wave together. */
const POLLS_FOLLOW = LATEST_FIRST_POLL + 150;
/** A refused call costs the next wave nothing, so pauses only spread the calls out, and can be short. */
const PAUSE = { start: 4 * SECOND, poll: 2 * SECOND, longest: 12 * SECOND, growth: 3 };

/**
 * When to poll first. A crowd cannot afford the polls that it takes to time a new query. And a query that started
 * later leaves the next polls to those ahead of it.
 */
export function firstPoll({ expected, sharing }: QueryRequest): Duration | undefined {
  return sharing?.crowded ? Math.max(expected ?? LATEST_FIRST_POLL, sharing.waited / 2) : expected;
}

/** Holds one query's calls to the waves, if it is one of a crowd or once it has been refused. */
export function inWaves(turns: Turns, { crowded, waited, spacing }: Sharing, waiting: Waiting): Turns {
  const { clock, random = Math.random } = waiting;
  // A rule that has backed off waits longer. Where calls miss their waves, only that lets any through.
  const longest = Math.max(PAUSE.longest, spacing);
  let refused = false;
  function turnOf(call: keyof Turns, joined: boolean, shift: Duration): Turn {
    const turn: Turn = async (signal) => {
      await turns[call](signal);
      const now = clock.now() - shift;
      if (joined || refused) await clock.sleep(Math.ceil(now / WAVE) * WAVE - now, signal);
    };
    turn.afterThrottle = (throttles) => {
      refused = true;
      const first = Math.max(PAUSE[call], spacing / PAUSE.growth);
      return random() * Math.min(longest, first * PAUSE.growth ** throttles);
    };
    return turn;
  }
  // The first rules' wave began with their minute, before they could run.
  return { start: turnOf('start', waited > 0, 0), poll: turnOf('poll', crowded, POLLS_FOLLOW) };
}
