import type { EpisodeHandle, EpisodeResult, Outcome } from 'countersign/client';
import { observe, say, showResult, type Setting } from './setting.js';

export interface Stop {
  title: string;
  visit: (setting: Setting) => Promise<{ isRight: boolean; result: EpisodeResult }>;
}
type Visit = ReturnType<Stop['visit']>;

export function askRefund(
  { client }: Setting,
  orderId: string,
  amount: number,
): Promise<EpisodeHandle> {
  const actor = { id: 'support-agent', type: 'automated' } as const;
  return client.start({ decision: 'refund', key: orderId, input: { orderId, amount }, actor });
}

/** An episode that waits for people here has gone wrong, and must not hold up the tour for hours. */
async function finish(episode: EpisodeHandle): Promise<EpisodeResult> {
  if ((await episode.settled()).state === 'waiting') {
    await episode.cancel();
  }
  return episode.result();
}

/** Believes the shop's ledger, and not only the episode. */
async function expectRefund(
  { shop }: Setting,
  orderId: string,
  result: EpisodeResult,
  expected: { outcome: Outcome; refunded: number; code: string },
): Visit {
  showResult(result);
  const refunded = (await shop.order(orderId))?.refunded;
  const isRight =
    result.outcome === expected.outcome &&
    result.reasons.some(({ code }) => code === expected.code) &&
    refunded === expected.refunded;
  return { isRight: observe(isRight, `The ledger shows ${refunded} refunded.`), result };
}

async function verified(setting: Setting): Visit {
  const orderId = await setting.shop.sell(80);
  await finish(await askRefund(setting, orderId, 30));
  const result = await finish(await askRefund(setting, orderId, 30));
  return expectRefund(setting, orderId, result, {
    outcome: 'verified',
    refunded: 30,
    code: 'RULE_ALLOWED',
  });
}

async function denied(setting: Setting): Visit {
  const orderId = await setting.shop.sell(80);
  const result = await finish(await askRefund(setting, orderId, 200));
  return expectRefund(setting, orderId, result, {
    outcome: 'denied',
    refunded: 0,
    code: 'RULE_DENIED',
  });
}

async function degraded(setting: Setting): Visit {
  const orderId = await setting.shop.sell(120, 'furniture');
  const maintenance = await setting.pool.connect();
  try {
    await maintenance.query('BEGIN; LOCK TABLE shop.restocking_fees');
    const result = await finish(await askRefund(setting, orderId, 120));
    return await expectRefund(setting, orderId, result, {
      outcome: 'verified',
      refunded: 120,
      code: 'STAGE_OVERRAN',
    });
  } finally {
    maintenance.release(true);
  }
}

async function rolledBack(setting: Setting): Visit {
  const orderId = await setting.shop.sell(60);
  await setting.shop.book(orderId, 'chargeback', -60, `chargeback-${orderId}`);
  const result = await finish(await askRefund(setting, orderId, 60));
  return expectRefund(setting, orderId, result, {
    outcome: 'rolled_back',
    refunded: 0,
    code: 'VERIFY_FAILED',
  });
}

async function approved(setting: Setting): Visit {
  const orderId = await setting.shop.sell(900);
  const episode = await askRefund(setting, orderId, 750);
  const status = await episode.settled();
  if (status.state === 'waiting') {
    const { asked, plan, digest } = status.approval;
    say(`   It waits for a ${asked.join(' or ')} to approve: ${plan?.summary}`);
    const answer = await episode.approve({
      token: setting.approverToken,
      digest,
      reason: 'Damaged in transit',
    });
    say(
      `   A signed "approve" signal ${answer.counted ? 'counted' : `failed: ${answer.message}`}.`,
    );
  }
  const result = await finish(episode);
  return expectRefund(setting, orderId, result, {
    outcome: 'verified',
    refunded: 750,
    code: 'APPROVED',
  });
}

/** A busy machine may miss 120 ms. Then the right ending is one that leaves the account alone. */
async function quarantined({ client, directory }: Setting): Visit {
  const accountId = await directory.enrol(25);
  const result = await client.run({ decision: 'quarantine', key: accountId, input: { accountId } });
  showResult(result);
  const isLocked = (await directory.quarantinedBy(accountId)) !== undefined;
  const rightOutcomes: Outcome[] = isLocked ? ['verified'] : ['abstained', 'rolled_back', 'failed'];
  const line = isLocked ? 'The account is locked.' : 'Time ran out, and the account is untouched.';
  return { isRight: observe(rightOutcomes.includes(result.outcome), line), result };
}

export const STOPS: Stop[] = [
  { title: 'A refund of 30, asked for twice, is paid once and verified.', visit: verified },
  { title: 'A refund of 200 on an order of 80 is denied.', visit: denied },
  {
    title: 'The planner hangs on a locked table. The episode degrades to its rules.',
    visit: degraded,
  },
  {
    title: 'A refund after a chargeback breaks the ledger, and is rolled back.',
    visit: rolledBack,
  },
  { title: 'A refund of 750 needs a person.', visit: approved },
  {
    title: 'An account under attack is quarantined within 120 ms, or left alone.',
    visit: quarantined,
  },
];
