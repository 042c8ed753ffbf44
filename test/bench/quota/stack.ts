import { openEvaluator } from '../../../functions/evaluator.ts';
import { evaluatorOptions } from '../../../infra/bundle/bundle.ts';
import { MINUTE } from '../../../lib/common/time.ts';
import { checkTimes } from '../../../lib/engine/check/schedule.ts';
import { defineRule } from '../../../lib/project/rules.ts';
import { readSettings } from '../../../lib/project/settings/settings.ts';
import { openInsights } from '../../../lib/sources/logs/insights.ts';
import { createMemoryStore } from '../../../lib/state/memory.ts';

const { timeout } = readSettings({}, { settingsRoot: 'custom.crosswatch' });

/** A rule of two queries that is checked every minute, unless `keys` say otherwise. */
function ruleOf(stack, id, keys) {
  const count = (name) => ({
    name,
    logs: { groups: [`/${stack}/${id}/${name}`], query: 'stats count(*) as pv' },
  });
  const queries = [count('errors'), { ...count('all'), join: { type: 'cross' } }];
  const triggers = [{ severity: 'high', when: '$errors.pv > 0' }];
  return defineRule({ schedule: { every: '1m' }, queries, triggers, ...keys }, id);
}

/** A table of the stack's own, whose calls take 5 to 20 ms. */
function tableOf({ clock, random }, logOf) {
  const store = createMemoryStore();
  return {
    ...store,
    peek: async (id) => (await store.open(id)).state,
    record: async (id, entries) => void logOf(id).history.push(...entries),
    async open(id) {
      const call = async (count) => {
        logOf(id)[count]++;
        await clock.sleep(5 + 15 * random());
      };
      await call('reads');
      const stored = await store.open(id);
      const { refresh, write } = stored;
      return Object.assign(stored, {
        refresh: () => call('reads').then(refresh),
        write: (next) => call('writes').then(() => write(next)),
      });
    },
  };
}

/**
 * One stack, which shares only the clock and the account's `api` with any other. `keys` has an entry for each rule.
 * Each rule's `log` collects what it did.
 */
export function deployStack(name, keys, { clock, random, api, arrival }) {
  const rules = keys.map((each, index) => ruleOf(name, `rule-${index}`, each));
  const logs = new Map(
    rules.map(({ id }) => [id, { checked: [], notices: [], history: [], metrics: {}, reads: 0, writes: 0 }]),
  );
  const store = tableOf({ clock, random }, (id) => logs.get(id));
  const sources = { logs: { open: (environment) => openInsights(environment, async () => api) } };

  function functionOf(options) {
    const { rule, destinations } = options;
    const log = logs.get(rule.id);
    const services = {
      clock,
      store,
      stack: { name, account: '123456789012', region: api.region },
      destinations,
      log: {
        info: (message, { at }) => message === 'Checked' && log.checked.push([Date.parse(at), clock.now()]),
        warn() {},
      },
      publisher: {
        async publish(_, notices) {
          log.notices.push(...notices.map((notice) => ({ ...notice, publishedAt: clock.now() })));
          return notices.map(() => ({ status: 'sent' }));
        },
      },
    };
    function count(counts) {
      for (const [metric, value] of Object.entries(counts))
        log.metrics[metric] = (log.metrics[metric] ?? 0) + value;
    }

    /** As Lambda: a process takes one event at a time, and a failed one is tried again after one minute and two more. */
    const idle = [];
    async function invoke(tick, retries = [MINUTE, 2 * MINUTE]) {
      const evaluate = idle.pop() ?? openEvaluator({ ...options, sources }, { clock, random });
      try {
        await evaluate({ tick, count, services: { ...services, deadline: clock.now() + timeout } });
        idle.push(evaluate);
      } catch (error) {
        if (!/is not done/.test(error.message)) throw error;
        if (retries.length > 0) await clock.sleep(retries[0]).then(() => invoke(tick, retries.slice(1)));
      }
    }

    return {
      rule,
      log,
      state: () => store.peek(rule.id),
      /** Scheduler's events for the checks after `from`, up to `to`. */
      play: (from, to) =>
        Promise.all(
          checkTimes(rule, from, to).map(async (at) => {
            const tick = at + rule.schedule.delay;
            await clock.sleep(tick - clock.now() + (arrival === 'scattered' ? random() * MINUTE : 0));
            await invoke(tick);
          }),
        ),
    };
  }
  return evaluatorOptions(rules, [{ name: 'all', format: 'json' }]).map(functionOf);
}
