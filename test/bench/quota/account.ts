/** AWS does not say how it counts, so there are two readings. Each tells whether a call at `now` may pass. */
const LIMITERS = {
  /** Ten calls in any second, and a refused call is one of them. Callers who keep trying starve each other. */
  strict(perSecond) {
    const recent = Array(perSecond).fill(-Infinity);
    return (now) => {
      recent.push(now);
      return now - recent.shift() >= 1000;
    };
  },
  /** A bucket of ten tokens, from which a refused call takes none. */
  bucket(perSecond) {
    let [tokens, filled] = [perSecond, 0];
    return (now) => {
      [tokens, filled] = [Math.min(perSecond, tokens + ((now - filled) * perSecond) / 1000), now];
      if (tokens < 1) return false;
      tokens--;
      return true;
    };
  },
};

/**
 * Logs Insights in one account and Region, as the `logs` source's InsightsApi. `answer(input)` gives a query's
 * `{ duration, results }`. The source turns the SDK's own retries off, so each call here is one request.
 *
 * - `perSecond`: AWS allows 10 of each call, and ten times as many queries at once. Tests fill a smaller account.
 * - `jitter`: a call takes 10 ms each way, and up to this many more.
 * - `isFull`: whether others have used up the quota at a time.
 */
export function modelAccount({
  clock,
  random,
  answer,
  limiter = 'strict',
  perSecond = 10,
  jitter = 30,
  isFull = () => false,
}) {
  const counts = { starts: 0, polls: 0, refusedStarts: 0, refusedPolls: 0, stops: 0, mostRunning: 0 };
  const [mayStart, mayPoll] = [LIMITERS[limiter](perSecond), LIMITERS[limiter](perSecond)];
  const queries = [];
  let running = [];

  const overNetwork = (handle) => async (input, signal) => {
    await clock.sleep(10 + jitter * random(), signal);
    try {
      return handle(input, clock.now());
    } finally {
      await clock.sleep(10 + jitter * random(), signal);
    }
  };

  function refuse(count, name) {
    counts[count]++;
    throw Object.assign(new Error('Rate exceeded'), { name, $metadata: { httpStatusCode: 400 } });
  }

  const api = {
    region: 'us-east-1',
    startQuery: overNetwork((input, now) => {
      counts.starts++;
      if (!mayStart(now) || isFull(now)) refuse('refusedStarts', 'ThrottlingException');
      running = running.filter(({ endsAt }) => endsAt > now);
      if (running.length >= 10 * perSecond) refuse('refusedStarts', 'LimitExceededException');
      const { duration, results } = answer(input);
      const query = { endsAt: now + duration, results };
      counts.mostRunning = Math.max(counts.mostRunning, running.push(query));
      return { queryId: String(queries.push(query) - 1) };
    }),
    getQueryResults: overNetwork(({ queryId }, now) => {
      counts.polls++;
      if (!mayPoll(now) || isFull(now)) refuse('refusedPolls', 'ThrottlingException');
      const { endsAt, results } = queries[queryId];
      return now < endsAt ? { status: 'Running', results: [] } : { status: 'Complete', results };
    }),
    stopQuery: overNetwork(({ queryId }) => {
      counts.stops++;
      running = running.filter((query) => query !== queries[queryId]);
    }),
  };
  return { api, counts };
}
