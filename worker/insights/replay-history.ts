import type { Payload, PayloadCodec } from '@temporalio/common';
import { historyFromJSON } from '@temporalio/common/proto-utils';
import { pino } from 'pino';
import { workerConverter } from '../../client/data-converter.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import type { HistoryFile, ReplayPart } from '../../contracts/schemas/replies/backtests.js';
import { isEncrypted, keyFault } from '../../workflows/locked-payloads.js';
import { workflowBundle } from '../build.js';
import { PatientWorker } from '../patient-worker.js';
import { installRuntime } from '../temporal-runtime.js';

type History = ReturnType<typeof historyFromJSON>;

function parse(run: unknown): History {
  try {
    const history = historyFromJSON(run);
    if (history.events?.[0]?.workflowExecutionStartedEventAttributes) {
      return history;
    }
    throw new Error('its first event is not the start of a workflow');
  } catch (error) {
    throw new CountersignError(
      'FILE_INVALID',
      `That is not a workflow history: ${messageOf(error)}.`,
    );
  }
}

function argumentsIn({ events }: History): Payload[] {
  return events?.[0]?.workflowExecutionStartedEventAttributes?.input?.payloads ?? [];
}

/** Runs today's workflow code against each run's events. It needs no server, and runs no activity. */
export async function replayHistory(
  { episode: workflowId, runs }: Pick<HistoryFile, 'episode' | 'runs'>,
  codec: PayloadCodec,
): Promise<ReplayPart> {
  const histories = runs.map(parse);
  const given = histories.flatMap(argumentsIn);
  const locked = (await codec.decode(given)).find(isEncrypted);
  if (locked) {
    throw keyFault(locked);
  }
  installRuntime(pino({ level: 'silent' }), false);
  const options = {
    workflowBundle: workflowBundle({ isEncrypted: given.some(isEncrypted) }),
    dataConverter: { ...workerConverter([]), payloadCodecs: [codec] },
  };
  const differences: string[] = [];
  let number = 0;
  const each = histories.map((history) => ({ workflowId, history }));
  for await (const { error } of PatientWorker.runReplayHistories(options, each)) {
    number++;
    differences.push(...(error ? [`Run ${number}: ${error.message.slice(0, 500)}`] : []));
  }
  const events = histories.reduce((sum, history) => sum + (history.events?.length ?? 0), 0);
  return differences.length > 0
    ? { status: 'differs', detail: "Today's code does not take the recorded steps.", differences }
    : {
        status: 'same',
        detail: `Today's code takes the recorded steps, through ${events} events.`,
        differences,
      };
}
