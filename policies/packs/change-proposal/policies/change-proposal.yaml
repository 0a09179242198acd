# May this change be adopted? Six gates judge its figures. A gate that fails needs two people to
# override it, except for complexity, which nobody can.
# The figures are taken as given, so have a pipeline that you trust work them out and sign.
kind: Decision
name: change-proposal
version: 1.0.0
description: Judges a change by its risk, profit, novelty, complexity, quality and utility.
catalogue:
  title: Change proposal
  owners: [engineering]
  domain: change-management
  tags: [changes, proposals]
  retention: 3y

executor: caller
defaultAction: adopt_change
requires: { signed: true }
allowedFor: 24h

input:
  type: object
  required: [title, changeType, risk, complexity, quality, utility]
  properties:
    title: { type: string, minLength: 1, maxLength: 200 }
    summary: { type: string, maxLength: 4000 }
    # Only a feature needs novelty and profit.
    changeType: { enum: [feature, fix, refactor, configuration, dependency] }
    rollbackPlan: { type: string, maxLength: 2000 }
    risk:
      type: object
      required: [baseline, proposed]
      properties:
        baseline: &share { type: number, minimum: 0, maximum: 1 }
        proposed: *share
    profit:
      type: object
      required: [baseline, proposed]
      properties: { baseline: { type: number }, proposed: { type: number } }
    novelty: *share
    # Higher is simpler.
    complexity: *share
    quality:
      type: object
      required: [score]
      properties:
        score: *share
        subscores: { type: object, maxProperties: 20, additionalProperties: *share }
    utility:
      type: object
      required: [mean, deviation]
      properties: { mean: { type: number }, deviation: { type: number, minimum: 0 } }
  examples:
    - title: Faster search
      changeType: fix
      rollbackPlan: Deploy the previous build
      risk: { baseline: 0.1, proposed: 0.1 }
      complexity: 0.8
      quality: { score: 0.9 }
      utility: { mean: 5, deviation: 1 }

actions:
  adopt_change: { blastRadius: medium, reversibility: conditional }

proposal:
  gates: [risk, profit, novelty, complexity, quality, utility]
  overrideRoles: [risk-lead, security-lead]
  # These are the defaults, written out to be changed.
  settings:
    # Fails once the risk is about 4.4 times its baseline. A lower factor is stricter.
    risk: { factor: 2, confidence: 0.95 }
    # Fails once profit falls by about 3.4 times its baseline, which is a deep loss.
    profit: { factor: 2, confidence: 0.95 }
    # Passes from a novelty of about 0.741.
    novelty: { midpoint: 0.7, steepness: 10, threshold: 0.6 }
    complexity: { floor: 0.5 }
    # A subscore of zero fails too.
    quality: { minimum: 0.7 }
    # The mean less z deviations must be above the threshold.
    utility: { z: 1.645, threshold: 0 }

rules:
  # The gates read the input, so the plan must be just that.
  - id: plan-differs
    when: size(plan.actions) != 1 || action.params != input
    then: deny
    risk: high
    reason: The plan is not the change in the input. Send the input with no actions.
  - id: gated
    match: { type: adopt_change }
    then: allow
    risk: low
    reason: The change passes every gate that applies to it.
  # The risk and profit gates see only very large shifts. These two rules cover the rest.
  - id: high-risk
    when: input.risk.proposed >= 0.7
    then: review
    risk: high
    approval: { roles: [risk-lead] }
    reason: The risk would be 0.7 or more. Check the mitigations.
  - id: profit-falls
    when: >-
      has(input.profit) && (input.profit.baseline - input.profit.proposed) * 10 >
        (input.profit.baseline < 0 ? -input.profit.baseline : input.profit.baseline)
    then: review
    risk: medium
    reason: Profit would fall by over 10%. Check what is gained for it.
  - id: no-rollback
    when: input.?rollbackPlan.orValue('').trim() == ''
    then: review
    risk: high
    reason: There is no rollback plan. Add one, or accept that the change cannot be undone.
  - id: unusual-phase
    when: phase != 'normal'
    then: review
    risk: medium
    reason: Operators have set a phase other than normal. Approve only what cannot wait.

budgets:
  - id: changes-daily
    per: principal.id
    window: 24h
    limit: 10
    then: review
    reason: Over 10 changes in 24 hours from one requester. Check that they are not one large change.

approval:
  escalation:
    - { role: change-reviewer, within: 24h }
    - { role: risk-lead, within: 2d }
