import { Argument, type Command } from 'commander';
import { APPEAL_STATES } from '../../contracts/appeal.js';
import type {
  Appeal,
  AppealCase,
  TransparencyReport,
} from '../../contracts/schemas/replies/appeals.js';
import { findApi, segment } from '../api.js';
import type { DevPrincipal } from '../dev/api-file.js';
import type { ExportFlags } from '../export.js';
import { percent } from '../insights/columns.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, repeated, timeFlag } from './define.js';
import { printPage, withPaging } from './paging.js';

const COLUMNS: Columns<Appeal> = {
  appeal: ({ id }) => id,
  submitted: ({ submittedAt }) => shortTime(submittedAt),
  decision: ({ decision }) => decision,
  state: ({ state }) => state,
  reviewer: ({ reviewer }) => reviewer,
  code: ({ code }) => code,
};

interface StepFlags extends OutputFlags {
  code?: string;
  reason?: string[];
}

async function send(
  path: string,
  body: object,
  flags: OutputFlags,
  as?: DevPrincipal,
): Promise<void> {
  print(flags, await (await findApi(as)).json<Appeal>(`/v1/appeals${path}`, { body }), (appeal) => [
    ...table([appeal], COLUMNS, ''),
    ...(appeal.remedy ? ['', `Its remedy is the episode ${appeal.remedy}.`] : []),
  ]);
}

/** In a dev stack the first approver votes, so the second handles appeals. */
function advance(
  id: string,
  state: string,
  { code, reason: reasons, json }: StepFlags,
): Promise<void> {
  return send(`/${segment(id)}/steps`, { state, code, reasons }, { json }, 'approver2');
}

function withFilter(listing: Command): Command {
  return listing
    .option('--state <state>', 'one of them, or "open"')
    .option('--decision <name>')
    .option('--since <time>', 'of the submission, such as 2026-12-01 or 7d', timeFlag('ago'))
    .option('--until <time>', '', timeFlag('ago'));
}

function describeCase(found: AppealCase): string[] {
  return [
    ...table([found], COLUMNS, ''),
    '',
    `It is about the episode ${found.episode}.`,
    ...found.timeline.map(({ at, text }) => `${shortTime(at)}  ${text}`),
    '',
    ...table(
      found.versions,
      {
        'in force': ({ kind, name }) => `${kind}/${name}`,
        then: ({ version }) => version,
        now: ({ now }) => now,
      },
      '',
    ),
  ];
}

function describeReport({
  states,
  backlog,
  reversalRate,
  meanHoursToResolve,
}: TransparencyReport): string[] {
  const rows = [
    ...Object.entries(states),
    ['open over 72 hours', backlog],
    ['reversal rate', reversalRate === null ? 'none resolved' : percent(reversalRate)],
    ['hours to resolve', meanHoursToResolve?.toFixed(1) ?? 'none resolved'],
  ];
  return rows.map(([name, value]) => `${String(name).padEnd(20)}${value}`);
}

function addSteps(appeals: Command): void {
  command(appeals, 'submit <episode>', 'appeal a sealed episode')
    .requiredOption('--reason <text>')
    .option('--on-behalf-of <who>')
    .option('--key <key>', 'lets you send it again after a lost answer')
    .action((episode: string, { json, ...body }: OutputFlags) =>
      send('', { episode, ...body }, { json }),
    );
  command(appeals, 'advance <id>', 'triage it, take it into review, resolve it or reject it')
    .addArgument(
      new Argument('<state>').choices(APPEAL_STATES.filter((state) => state !== 'submitted')),
    )
    .option('--code <code>', 'your own, such as NEW_EVIDENCE; closing needs one')
    .option('--reason <text>', 'may be repeated', repeated)
    .action(advance);
  command(appeals, 'remedy <id>', 'start the new episode that a reversal leads to')
    .option('--decision <name>', "the original's unless set")
    .option('--input <file>', "JSON; the original's unless set")
    .action(
      async (
        id: string,
        { json, decision, input: file }: OutputFlags & { decision?: string; input?: string },
      ) => {
        const input = file && (await (await import('../files/requests.js')).readObject(file));
        await send(`/${segment(id)}/remedy`, { decision, input }, { json });
      },
    );
}

export function addAppealCommands(program: Command): void {
  const appeals = program.command('appeals').description('appeal episodes, and handle appeals');
  addSteps(appeals);

  withPaging(withFilter(command(appeals, 'list', 'list appeals, the newest first')))
    .option('--episode <id>')
    .action((flags: OutputFlags) => printPage('/v1/appeals', flags, COLUMNS));
  command(
    appeals,
    'show <id>',
    'the whole case, with its timeline and the versions in force',
  ).action(async (id: string, flags: OutputFlags) =>
    print(
      flags,
      await (await findApi()).json<AppealCase>(`/v1/appeals/${segment(id)}`),
      describeCase,
    ),
  );
  withFilter(command(appeals, 'report', 'the transparency report')).action(
    async ({ json, ...query }: OutputFlags) =>
      print(
        { json },
        await (await findApi()).json<TransparencyReport>('/v1/appeals/report', { query }),
        describeReport,
      ),
  );
  withFilter(command(appeals, 'export', 'the rows behind that report'))
    .option('--format <format>', 'jsonl, or csv')
    .option('--identifiers', 'with ids, names and exact times; for auditors')
    .option('--output <file>')
    .action(async (flags: ExportFlags) =>
      (await import('../export.js')).exportCommand('/v1/appeals/export', flags),
    );
}
