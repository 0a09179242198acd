import { createHmac } from 'node:crypto';
import { CountersignError } from '../../contracts/errors.js';
import type { Receiver } from '../../contracts/events.js';
import { checkAddress, post } from './post.js';

export interface WebhookReceiverOptions extends Partial<Pick<Receiver, 'name' | 'types'>> {
  url: string;
  /** `whsec_` and 24 to 64 random bytes in base64. With several, each signs, so that one can be replaced. */
  secret: string | string[];
}

function keyOf(secret: string | undefined): Buffer {
  const [, base64 = ''] = /^(?:whsec_)?([A-Za-z0-9+/]+={0,2})$/.exec(secret ?? '') ?? [];
  const key = Buffer.from(base64, 'base64');
  if (key.length < 24 || key.length > 64) {
    const message =
      'A webhook\'s secret must be "whsec_" and 24 to 64 bytes in base64, such as: whsec_$(openssl rand -base64 32)';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return key;
}

/** Posts each event, signed as Standard Webhooks has it. */
export function webhookReceiver({
  name = 'webhook',
  types,
  url,
  secret,
}: WebhookReceiverOptions): Receiver {
  checkAddress(url, "A webhook's url");
  const [first, ...others] = [secret].flat();
  const keys = [first, ...others].map(keyOf);
  return {
    name,
    types,
    send(event, signal) {
      const body = JSON.stringify(event);
      const timestamp = String(Math.floor(Date.now() / 1000));
      const signed = `${event.id}.${timestamp}.${body}`;
      const signatures = keys.map(
        (key) => `v1,${createHmac('sha256', key).update(signed).digest('base64')}`,
      );
      const headers = {
        'content-type': 'application/cloudevents+json; charset=utf-8',
        'webhook-id': event.id,
        'webhook-timestamp': timestamp,
        'webhook-signature': signatures.join(' '),
      };
      return post(url, { headers, body, signal });
    },
  };
}
