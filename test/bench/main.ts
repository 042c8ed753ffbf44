import { cpus, loadavg, totalmem } from 'node:os';
import { goOffline } from '../../scripts/offline.ts';

await goOffline();

const BENCHMARKS = {
  joins: async () =>
    (await (await import('./joins.ts')).benchJoins()).map(({ type, size, milliseconds, ratios, met }) => ({
      type,
      'rows a side': size,
      ms: milliseconds.crosswatch,
      ...over(ratios),
      met,
    })),
  check: async () => (await import('./check.ts')).benchCheck(),
  scanned: async () => (await import('./memory.ts')).benchScanned(),
  keys: async () => (await import('./memory.ts')).benchKeys(),
  bundle: async () =>
    (await (await import('./bundle.ts')).benchBundle()).map(({ rule, bytes, milliseconds, ratios, met }) => ({
      rule,
      KB: bytes.crosswatch / 1000,
      ms: milliseconds.crosswatch,
      ...over(ratios),
      met,
    })),
  replay: async () => (await import('./replay.ts')).benchReplay(),
  validate: async () => (await import('./validate.ts')).benchValidate(),
  quiet: async () => (await import('./check.ts')).benchQuietCheck(),
  quota: async () => (await import('./quota.ts')).benchQuota(),
  capacity: async () => (await import('./quota.ts')).benchCapacity(),
  assumptions: async () => (await import('./quota.ts')).benchAssumptions(),
};

const over = (ratios) =>
  Object.fromEntries(Object.entries(ratios).map(([name, ratio]) => [`/ ${name}`, ratio]));
const rounded = (value) => (typeof value !== 'number' ? value : Number(value.toFixed(value < 100 ? 2 : 0)));

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}

const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`Node ${process.version} on ${machine}, load ${loadavg()[0].toFixed(1)}`);
for (const name of names) {
  const figures = await BENCHMARKS[name]();
  console.log(`\n${name}`);
  console.table(
    figures.map((row) =>
      Object.fromEntries(Object.entries(row).map(([key, value]) => [key, rounded(value)])),
    ),
  );
  if (figures.some(({ met }) => met === false)) process.exitCode = 1;
}
