import type { CloudEvent, Receiver } from '../../contracts/events.js';
import { checkAddress, post } from './post.js';

export interface SlackReceiverOptions extends Partial<Pick<Receiver, 'name'>> {
  /** Of an incoming webhook. It is a secret, and it settles the channel. */
  url: string;
  /** Where people reach the console. */
  consoleUrl: string;
}

/** The most that a section's text may hold. */
const MAX_TEXT_LENGTH = 3000;

function sentenceOf({ type, data }: CloudEvent): string | undefined {
  const {
    decision,
    priority,
    roles = [],
    outcome,
  } = data as { decision?: string; priority?: string; roles?: string[]; outcome?: string };
  if (type === 'countersign.episode.sealed') {
    return outcome === 'unresolved'
      ? `An action of "${decision}" may or may not have taken effect. Someone must look.`
      : undefined;
  }
  const still = type === 'countersign.approval.escalated' ? 'still ' : '';
  return `A request for "${decision}" ${still}waits for approval by ${roles.join(' or ')}. Its priority is ${priority}.`;
}

/** Tells a channel what needs a person, with a link to the inbox. Nothing of the plan goes to Slack. */
export function slackReceiver({ name = 'slack', url, consoleUrl }: SlackReceiverOptions): Receiver {
  checkAddress(url, "The url of Slack's webhook");
  checkAddress(
    consoleUrl,
    "The console's address for Slack (consoleUrl, or COUNTERSIGN_PUBLIC_URL)",
  );
  const inbox = `${new URL(consoleUrl).href.replace(/\/+$/, '')}/inbox`;
  return {
    name,
    types: [
      'countersign.approval.asked',
      'countersign.approval.escalated',
      'countersign.episode.sealed',
    ],
    async send(event, signal) {
      const text = sentenceOf(event)?.slice(0, MAX_TEXT_LENGTH);
      if (text === undefined) {
        return;
      }
      const link = `<${inbox}/${event.subject}|Open it in the inbox>`;
      // As plain text, a role's name can mention nobody and link nowhere.
      const blocks = [
        { type: 'section', text: { type: 'plain_text', text, emoji: false } },
        { type: 'section', text: { type: 'mrkdwn', text: link, verbatim: true } },
      ];
      const body = JSON.stringify({
        text: `Countersign needs a person. ${link}`,
        blocks,
        unfurl_links: false,
      });
      await post(url, { headers: { 'content-type': 'application/json' }, body, signal });
    },
  };
}
