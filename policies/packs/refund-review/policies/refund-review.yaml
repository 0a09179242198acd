# May this refund be paid? Amounts are in dollars.
#
# The rules take the order from a context feature "order" if there is one, and otherwise from the
# input. Add that feature before an agent calls this: until then the caller's word is taken.
kind: Decision
name: refund-review
version: 1.0.0
description: Pays routine refunds, and sends large, late and repeated ones to support.
catalogue:
  title: Refund review
  owners: [support]
  domain: customer-support
  tags: [refunds, payments]
  retention: 7y

executor: caller
defaultAction: issue_refund
requires: { signed: true }
# If the order cannot be fetched, ask a person.
envelope: { degradeLadder: [hitl, abstain] }

input:
  type: object
  required: [orderId, customerId, amount, reason, order]
  properties:
    orderId: &id { type: string, pattern: '^[a-z0-9][a-z0-9_-]{0,99}$' }
    customerId: *id
    amount: { type: number, minimum: 0.01 }
    reason: { enum: [damaged, not_received, wrong_item, returned, duplicate_charge, goodwill] }
    payTo: { enum: [original_method, store_credit, other], description: The first unless set. }
    note: { type: string, maxLength: 1000 }
    order:
      type: object
      required: [total, refunded, ageDays, disputed]
      properties:
        total: { type: number, minimum: 0 }
        refunded: { type: number, minimum: 0, description: The sum of its earlier refunds. }
        ageDays: { type: number, minimum: 0 }
        disputed: { type: boolean, description: A chargeback is open. }
  examples:
    - orderId: order-1042
      customerId: customer-7
      amount: 30
      reason: damaged
      order: { total: 80, refunded: 0, ageDays: 6, disputed: false }

actions:
  issue_refund: { blastRadius: small, reversibility: conditional }

consequences:
  - { id: refunded, type: money, value: input.amount, currency: USD, max: 10000, then: deny }

rules:
  # The other rules read the input, so the plan must be just that.
  - id: plan-differs
    when: size(plan.actions) != 1 || action.params != input
    then: deny
    risk: high
    reason: The plan is not the refund in the input. Send the input with no actions.
  - id: routine
    when: input.amount <= 100
    then: allow
    risk: low
    reason: Within the 100 USD that may be refunded unattended.
  - id: large
    when: input.amount > 100
    then: review
    risk: medium
    reason: Over 100 USD. Check the reason against the order's history.
  - id: very-large
    when: input.amount > 1000
    then: review
    risk: high
    approval: &two-keys { roles: [support-lead, finance-approver] }
    reason: Over 1,000 USD. Support and finance must both agree.
  # The half cent keeps rounding from denying the last of an order.
  - id: more-than-paid
    when: >-
      cel.bind(order, context.?order.orValue(input.order),
        input.amount + order.refunded > order.total + 0.005)
    then: deny
    risk: high
    reason: That is more than is left of the order. Ask for no more than its total less earlier refunds.
  - id: disputed
    when: context.?order.orValue(input.order).disputed
    then: deny
    risk: high
    reason: A chargeback is open, so a refund could pay twice. Settle the dispute first.
  - id: late
    when: context.?order.orValue(input.order).ageDays > 30
    then: review
    risk: medium
    reason: The order is over 30 days old. Approve only as an exception or under a warranty.
  - id: goodwill
    when: input.reason == 'goodwill' && input.amount > 25
    then: review
    risk: medium
    reason: Goodwill over 25 USD. Check what went wrong for the customer.
  - id: other-method
    when: input.?payTo.orValue('original_method') == 'other'
    then: review
    risk: high
    reason: The money would not go back where it came from. Confirm that the account is the customer's.

budgets:
  - id: order-unattended
    sum: input.amount
    per: input.orderId
    window: 30d
    limit: 100
    then: review
    reason: Refunds of this order would pass 100 USD in 30 days. Judge them as one.
  - id: order-two-keys
    sum: input.amount
    per: input.orderId
    window: 30d
    limit: 1000
    then: review
    approval: *two-keys
    reason: Refunds of this order would pass 1,000 USD in 30 days. Two people must agree.
  - id: customer-count
    per: input.customerId
    window: 30d
    limit: 3
    then: review
    reason: This customer would have more than 3 refunds in 30 days. Look at the earlier ones.
  - id: requester-daily
    sum: input.amount
    per: principal.id
    window: 24h
    limit: 2000
    then: review
    reason: This requester would refund over 2,000 USD in 24 hours. Look at its other refunds.

approval:
  escalation:
    - { role: support-lead, within: 4h }
    - { role: finance-approver, within: 24h }
