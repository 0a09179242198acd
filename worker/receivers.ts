import { slackReceiver } from '../connectors/receivers/slack.js';
import { webhookReceiver } from '../connectors/receivers/webhook.js';
import { CountersignError } from '../contracts/errors.js';
import type { Receiver } from '../contracts/events.js';

/** Those of the configuration, and those that the environment names. */
export function receiversOf(configured: Receiver[], env: NodeJS.ProcessEnv): Receiver[] {
  const { COUNTERSIGN_WEBHOOK_URL: url, COUNTERSIGN_WEBHOOK_SECRET: secret = '' } = env;
  const { COUNTERSIGN_SLACK_WEBHOOK_URL: slackUrl, COUNTERSIGN_PUBLIC_URL: consoleUrl = '' } = env;
  const receivers = [
    ...configured,
    ...(url ? [webhookReceiver({ url, secret })] : []),
    ...(slackUrl ? [slackReceiver({ url: slackUrl, consoleUrl })] : []),
  ];
  const twice = receivers.find(
    ({ name }, place) => receivers.findIndex((each) => each.name === name) < place,
  );
  if (twice) {
    throw new CountersignError(
      'CONFIG_INVALID',
      `Two receivers are called "${twice.name}". Give one a name of its own.`,
    );
  }
  return receivers;
}
