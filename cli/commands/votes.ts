import { Option, type Command } from 'commander';
import { QUEUE_STATES } from '../../contracts/episode.js';
import { BALLOT_SIGNALS, type BallotAct } from '../../contracts/protocol.js';
import { PRIORITIES } from '../../contracts/scales.js';
import { resolutionSchema } from '../../contracts/schemas/resolution.js';
import type { Status } from '../../server/episodes/status.js';
import type { QueueDepth, QueueItem } from '../../store/queue.js';
import { ApiRefusal, episodePath, findApi, findApproverApi } from '../api.js';
import type { DevPrincipal } from '../dev/api-file.js';
import { EXIT } from '../exit-codes.js';
import { confirm, willAsk } from '../terminal/confirm.js';
import { describeApproval } from '../terminal/episode.js';
import { print, say, wantsJson, type OutputFlags } from '../terminal/output.js';
import { shortTime, table } from '../terminal/table.js';
import { asOption, command } from './define.js';
import { moreLine, withPaging, type Page } from './paging.js';

interface VoteFlags extends OutputFlags {
  digest?: string;
  reason?: string;
  phrase?: string;
  yes?: boolean;
  as?: DevPrincipal;
}

type Answer = { counted: true } | { counted: false; code: string; message: string };

interface Queue extends Page<QueueItem> {
  depth: QueueDepth;
}

function describeQueue(queue: Queue): string[] {
  const { items, depth } = queue;
  const columns = {
    episode: (item: QueueItem) => item.episode,
    decision: (item: QueueItem) => item.decision,
    state: (item: QueueItem) => item.state,
    priority: (item: QueueItem) => item.priority,
    due: (item: QueueItem) => `${shortTime(item.dueAt)}${item.breached ? ' (past)' : ''}`,
    roles: (item: QueueItem) => item.roles,
  };
  const counts = PRIORITIES.toReversed()
    .filter((priority) => depth[priority].depth > 0)
    .map(
      (priority) => `${depth[priority].depth} ${priority} (${depth[priority].breaches} past due)`,
    );
  return [
    ...table(items, columns, 'Nothing needs a person.'),
    ...(counts.length > 0 ? ['', counts.join(', ')] : []),
    ...moreLine(queue),
  ];
}

/** A vote that did not count is a "no". Anything else that goes wrong is a fault. */
async function report(flags: OutputFlags, sent: Promise<Answer>, noun: string): Promise<void> {
  const answer = await sent.catch((error: unknown): Answer => {
    if (
      !(error instanceof ApiRefusal) ||
      !/^(40[039])$/.test(String(error.status)) ||
      error.code === 'REQUEST_INVALID'
    ) {
      throw error;
    }
    return { counted: false, code: error.code, message: error.detail };
  });
  print(flags, answer, () => [
    answer.counted
      ? `The ${noun} counted.`
      : `${answer.message} This ${noun} adds nothing. (${answer.code})`,
  ]);
  process.exitCode = answer.counted ? EXIT.yes : EXIT.no;
}

async function vote(act: BallotAct, id: string, flags: VoteFlags): Promise<Answer> {
  const api = await findApproverApi(flags.as);
  let { digest } = flags;
  if (digest === undefined) {
    const status = await api.json<Status>(episodePath(id));
    if (status.state !== 'waiting') {
      return {
        counted: false,
        code: 'TOO_LATE',
        message: 'The episode is not waiting for votes: "explain" says who has voted.',
      };
    }
    if (willAsk(flags) || !wantsJson(flags)) {
      describeApproval(status.approval).forEach(say);
    }
    if (!(await confirm(`Do you ${act} this?`, flags))) {
      return { counted: false, code: 'NOT_SENT', message: 'It was not sent.' };
    }
    ({ digest } = status.approval);
  }
  const body = { vote: act, digest, reason: flags.reason, phrase: flags.phrase };
  return api.json<Answer>(episodePath(id, '/votes'), { body });
}

const VOTES: Record<BallotAct, string> = {
  approve: 'approve the plan of a waiting episode',
  deny: 'deny the plan of a waiting episode',
  bypass: 'give one of the two signatures of a bypass',
};

export function addVoteCommands(program: Command): void {
  withPaging(command(program, 'approvals', 'list the episodes that need a person'))
    .addOption(new Option('--state <state>').choices(QUEUE_STATES))
    .option('--decision <name>')
    .option('--mine', 'only what your roles can act on')
    .action(async ({ json, ...query }: OutputFlags) => {
      print(
        { json },
        await (await findApi('approver1')).json<Queue>('/v1/approvals', { query }),
        describeQueue,
      );
    });

  for (const act of BALLOT_SIGNALS) {
    command(program, `${act} <id>`, VOTES[act])
      .option('--reason <text>', 'recorded beside the vote')
      .option(
        '--digest <digest>',
        'vote only on the plan with this digest; a script should give it',
      )
      .option('--phrase <text>', 'in solo mode, what a requester types to approve')
      .option('-y, --yes', 'on a terminal, do not ask first')
      .addOption(asOption())
      .action((id: string, flags: VoteFlags) => report(flags, vote(act, id, flags), 'vote'));
  }

  command(program, 'resolve <id>', 'say what became of an unresolved episode')
    .addOption(
      new Option('--finding <finding>')
        .choices(resolutionSchema.shape.finding.options)
        .makeOptionMandatory(),
    )
    .requiredOption('--reason <text>', 'what you found, and where')
    .addOption(asOption())
    .action(async (id: string, { json, as, ...body }: VoteFlags) => {
      await report(
        { json },
        (await findApproverApi(as)).json(episodePath(id, '/resolve'), { body }),
        'resolution',
      );
    });
}
