import type { Inquiry } from './inquiry.js';

/** A halt is a firm denial, which no vote, bypass or advisory mode waives. */
export function checkDistributions(inquiry: Inquiry): void {
  for (const [id, state] of Object.entries(inquiry.question.facts.distributions ?? {})) {
    const moved = `The distribution "${id}" has moved away from its baseline`;
    inquiry.note(
      `distribution ${id}`,
      state === 'halted'
        ? {
            result: 'deny',
            code: 'DISTRIBUTION_HALTED',
            message: `${moved}, so the decision is halted until it is recalibrated.`,
            about: id,
            firm: true,
          }
        : { result: 'warn', code: 'DISTRIBUTION_WARNING', message: `${moved}.`, about: id },
    );
  }
}
