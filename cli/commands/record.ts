import { Option, type Command } from 'commander';
import { EPISODE_STATES, OUTCOMES } from '../../contracts/episode.js';
import { VERDICTS } from '../../contracts/gate.js';
import { EXPORT_FORMATS, RISKS } from '../../contracts/scales.js';
import type { Explanation } from '../../insights/explain/explain.js';
import type { Status } from '../../server/episodes/status.js';
import type { Summary } from '../../contracts/schemas/replies/episodes.js';
import { episodePath, findApi } from '../api.js';
import { exportCommand, type ExportFlags } from '../export.js';
import { describeEpisode } from '../terminal/episode.js';
import { print, printIndented, wantsJson, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import type { VerifyFlags } from '../verify.js';
import { command, timeFlag, wholeNumber } from './define.js';
import { printPage, withPaging } from './paging.js';

function withFilters(search: Command): Command {
  const TIME = 'such as 2026-12-01, 2026-12-01T10:00:00Z or 24h';
  return search
    .option('--decision <name>')
    .option('--key <key>')
    .addOption(new Option('--state <state>').choices(EPISODE_STATES))
    .addOption(new Option('--outcome <outcome>').choices(OUTCOMES))
    .addOption(new Option('--verdict <verdict>').choices(VERDICTS))
    .addOption(new Option('--risk <risk>').choices(RISKS))
    .option('--actor <id>')
    .option('--principal <id>')
    .option('--action-type <type>')
    .option('--subject <id>')
    .option('--chain <name>')
    .option('--since <time>', TIME, timeFlag('ago'))
    .option('--until <time>', TIME, timeFlag('ago'));
}

const EPISODE_COLUMNS: Columns<Summary> = {
  episode: (found) => found.id,
  admitted: (found) => shortTime(found.admittedAt),
  decision: (found) => found.decision,
  outcome: (found) => found.outcome ?? `(${found.state})`,
  actor: (found) => found.actor,
  key: (found) => found.key,
};

async function list({
  json,
  count: by,
  ...query
}: OutputFlags & { count?: string }): Promise<void> {
  const none = 'There is no such episode.';
  if (by === undefined) {
    return printPage('/v1/episodes', { json, ...query }, EPISODE_COLUMNS, none);
  }
  const api = await findApi();
  type Group = { value: string | null; count: number };
  const counts = await api.json<{ groups: Group[] }>('/v1/episodes/counts', {
    query: { ...query, by },
  });
  const columns: Columns<Group> = {
    [by]: (group) => group.value,
    episodes: (group) => group.count,
  };
  print({ json }, counts, ({ groups }) => table(groups, columns, none));
}

function describeExplanation({ paragraph, timeline }: Explanation): string[] {
  const width = Math.min(process.stdout.columns || 100, 100);
  const wrapped = paragraph.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return [
    ...wrapped,
    '',
    ...timeline.map(({ at, kind, text }) => `${at}  ${kind.padEnd(12)}  ${text}`),
  ];
}

type FullStatus = Status & { explanation?: Explanation };

function describeWithLater(status: FullStatus): string[] {
  const later = status.explanation?.timeline.filter(({ kind }) => kind === 'follow_up') ?? [];
  return [...describeEpisode(status), ...later.map(({ at, text }) => `${shortTime(at)}  ${text}`)];
}

function addEpisodeReaders(program: Command): void {
  withPaging(withFilters(command(program, 'list', 'list and search episodes')))
    .option('--count <by>', 'count them by decision, state, outcome, verdict, risk or day')
    .action(list);

  command(program, 'show <id>', 'show an episode')
    .option('--full', 'with --json, add its request, context, plan and story')
    .option('--wait <seconds>', 'wait this long for it to be sealed', wholeNumber(0, 120))
    .action(async (id: string, flags: OutputFlags & { full?: boolean; wait?: number }) => {
      const call = {
        query: { view: flags.full || !wantsJson(flags) ? 'full' : undefined },
        waitSeconds: flags.wait,
      };
      print(
        flags,
        await (await findApi()).json<FullStatus>(episodePath(id), call),
        describeWithLater,
      );
    });

  command(program, 'explain <id>', 'tell the story of an episode').action(
    async (id: string, flags: OutputFlags) => {
      print(
        flags,
        await (await findApi()).json<Explanation>(episodePath(id, '/explain')),
        describeExplanation,
      );
    },
  );

  withFilters(command(program, 'export', 'print episodes, or the whole log, as JSON Lines'))
    .addOption(new Option('--format <format>').choices(EXPORT_FORMATS))
    .option('--log', 'every entry of the log, as a receipt')
    .option('--output <file>', 'in place of standard output; it appears only when whole')
    .action((flags: ExportFlags) => exportCommand('/v1/episodes/export', flags));
}

function addEvidenceReaders(program: Command): void {
  command(program, 'checkpoint', 'print the newest checkpoint, as text even in a pipe').action(
    async ({ json = false }: OutputFlags) => {
      const checkpoint = await (await (await findApi()).open('/v1/log/checkpoint')).text();
      print({ json }, { checkpoint }, () => checkpoint.trimEnd().split('\n'));
    },
  );

  command(
    program,
    'runtime',
    'print the manifest of this installation, which verify --runtime reads',
  )
    .option('--server', "the server's instead, with its capabilities and limits")
    .action(async (flags: OutputFlags & { server?: boolean }) => {
      if (flags.server) {
        return printIndented(flags, await (await findApi()).json('/v1/runtime'));
      }
      const { runtimeManifest } = await import('../../worker/build.js');
      printIndented(flags, runtimeManifest());
    });

  command(
    program,
    'verify',
    'check a receipt, a packet, a dossier, a release or a whole log, offline',
  )
    .argument('<file>', 'also an episode result that holds a receipt; "-" is standard input')
    .requiredOption('--key <file>', 'the public keys to trust: a JWK, a JWK set or PEM')
    .option('--checkpoint <file>', 'a checkpoint saved earlier, which the log must agree with')
    .option('--log', 'take the file for a whole log, even if it has one line')
    .option('--input <file>', 'the input that the episode must have had')
    .option('--input-salt <salt>', 'for a receipt that withholds its input')
    .option('--runtime <file>', 'the runtime manifest that the episode must have run on')
    .option('--action <file>', '{type, target, params}, which the receipt must allow now')
    .option('--decision <name>', 'the decision that must have allowed that action')
    .addHelpText('after', '\nExits with 0 if valid, 1 if not valid, and 2 on a wrong call.')
    .action(async (file: string, flags: VerifyFlags) => {
      const { verifyCommand } = await import('../verify.js');
      process.exitCode = await verifyCommand(file, flags);
    });
}

export function addRecordCommands(program: Command): void {
  addEpisodeReaders(program);
  addEvidenceReaders(program);
}
