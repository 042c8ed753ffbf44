import type { AskedKind, SourceSpecs } from '../model/sources.ts';
import { athena } from './athena/athena.ts';
import { logs } from './logs/logs.ts';
import { metrics } from './metrics/metrics.ts';
import { promql } from './promql/promql.ts';
import type { Source } from './shared/source.ts';
import { table } from './table/table.ts';

/** Each source that is asked for its rows, under its key in a rule. Importing this loads no SDK client. */
export const SOURCES: { [Kind in AskedKind]: Source<SourceSpecs[Kind]> } = {
  logs,
  table,
  promql,
  metrics,
  athena,
};
