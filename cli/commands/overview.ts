import { Option, type Command } from 'commander';
import { INTERVALS } from '../../contracts/scales.js';
import type { BudgetUse, Overview, StageUse } from '../../contracts/schemas/replies/overview.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, timeFlag } from './define.js';

const OUTCOME_COLUMNS: Columns<Overview['outcomes'][number]> = {
  from: ({ from }) => shortTime(from),
  outcome: ({ outcome }) => outcome ?? '(open)',
  episodes: ({ count }) => count,
};

const STAGE_COLUMNS: Columns<StageUse> = {
  stage: ({ stage }) => stage,
  median: ({ medianMs }) => `${medianMs} ms`,
  p95: ({ p95Ms, p95Share }) => `${p95Ms} ms, ${Math.round(100 * p95Share)}% of its budget`,
  overran: ({ overran, runs }) => `${overran} of ${runs}`,
};

const BUDGET_COLUMNS: Columns<BudgetUse> = {
  document: ({ document }) => document,
  budget: ({ budget }) => budget,
  'most spent': ({ highest, limit }) => `${highest} of ${limit}`,
};

export function addOverviewCommand(program: Command): void {
  const ago = timeFlag('ago');
  command(program, 'overview', 'show outcomes over time, stage times and the use of budgets')
    .option('--since <time>', 'such as 2026-12-01 or 24h; 7d unless given', ago)
    .addOption(new Option('--interval <span>').choices(INTERVALS))
    .option('--decision <name>')
    .action(async ({ json, ...asked }: OutputFlags) => {
      const query = { since: ago('7d'), ...asked };
      print(
        { json },
        await (await findApi()).json<Overview>('/v1/overview', { query }),
        ({ outcomes, stages, budgets }) => [
          ...table(outcomes, OUTCOME_COLUMNS, 'No episode began in this period.'),
          '',
          ...table(stages, STAGE_COLUMNS, 'No stage ran.'),
          '',
          ...table(budgets, BUDGET_COLUMNS, 'No active policy has a budget.'),
        ],
      );
    });
}
