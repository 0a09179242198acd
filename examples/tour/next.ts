import { join } from 'node:path';
import type { Stack } from '../../cli/dev/stack.js';
import { askRefund } from './episodes.js';
import { say, type Setting } from './setting.js';

function withoutPassword(url: string): string {
  const parsed = new URL(url);
  parsed.password = '';
  return parsed.href;
}

/** Leaves one episode waiting, and tells a person at a terminal what they can do with the stack. */
export async function suggestNext(setting: Setting, stack: Stack, link: string): Promise<void> {
  const { dir, shop, approverToken: token } = setting;
  const episode = await askRefund(setting, await shop.sell(2000), 1200);
  const status = await episode.settled();

  say('\nThe stack stays up until Ctrl-C.\n');
  say(`  Temporal     ${stack.temporal}`);
  if (stack.temporalUi) {
    say(`  Temporal UI  ${stack.temporalUi}`);
  }
  say(
    `  Postgres     ${withoutPassword(stack.database)} (in full in ${join(dir, 'addresses.json')})`,
  );
  say(`  Worker log   ${join(dir, 'worker.log')}`);

  say('\nTry next:');
  if (status.state === 'waiting') {
    const { name, input } = episode.signedSignal('approve', {
      token,
      digest: status.approval.digest,
    });
    const page =
      stack.temporalUi && `${stack.temporalUi}/namespaces/default/workflows/${episode.id}`;
    say(`\n  A refund of 1200 is waiting for you. This link signs you in to the console, once:`);
    say(`  ${link}`);
    say(`\n  Or open ${page ?? episode.id}`);
    say(`  and send the signal "${name}" with this data:\n  ${input}`);
  } else {
    say(`\n  This link signs you in to the console, once: ${link}`);
  }
  say('\n  Ask for a refund of your own, from another terminal:');
  say('  node dist/examples/refund/ask.js 25');
  say('\n  Verify a receipt offline, and then tampered.json beside it:');
  say(
    `  node dist/cli/main.js verify ${join(dir, 'receipt.json')} --key ${join(dir, 'keys.json')}`,
  );
  say('\n  Read the policy and its handlers: examples/refund/refund.yaml and decision.ts');
}
