# May this payment be made? It goes by the amount, and never by the words of the memo.
# Each threshold appears twice: in a rule for one payment, and in a budget for a payment in pieces.
# Change both, then run "countersign policy test policies".
kind: Decision
name: financial-safety
version: 1.0.0
description: Lets small payments through, sends larger ones to people, and adds up split ones.
catalogue:
  title: Financial safety
  owners: [finance]
  domain: payments
  tags: [payments, spending-limits]
  retention: 7y

# Your code pays once the outcome is "allowed". To have a worker pay, set "worker" and add a handler.
executor: caller
defaultAction: send_payment
requires: { signed: true }
# Money that has left stays gone. The thresholds below say when that needs a person.
onIrreversible: allow
# If the payee cannot be fetched, ask a person.
envelope: { degradeLadder: [hitl, abstain] }

input: &payment
  type: object
  required: [payee, amount, currency]
  properties:
    # An id from your own records. One spelling for each payee keeps its budgets in one place.
    payee: { type: string, pattern: '^[a-z0-9][a-z0-9_-]{0,99}$' }
    amount: { type: number, exclusiveMinimum: 0, description: 'In dollars, not cents.' }
    currency: { type: string, pattern: '^[A-Z]{3}$' }
    memo: { type: string, maxLength: 500 }
  examples:
    - { payee: vendor-1042, amount: 120, currency: USD, memo: Invoice 2291 }

actions:
  send_payment: { blastRadius: medium, reversibility: irreversible, params: *payment }

# The total of the plan. Nothing is converted, so any other currency is denied.
consequences:
  - id: total-paid
    type: money
    value: action.params.amount
    currencyFrom: action.params.currency
    currency: USD
    max: 100000
    then: deny

rules:
  - id: routine
    when: action.params.amount <= 1000
    then: allow
    risk: low
    reason: Within the 1,000 USD that may be paid unattended.
  - id: large
    when: action.params.amount > 1000
    then: review
    risk: medium
    reason: Over 1,000 USD. Check the amount and the payee against the invoice.
  - id: very-large
    when: action.params.amount > 10000
    then: review
    risk: high
    approval: &two-keys { roles: [finance-approver, finance-controller] }
    reason: Over 10,000 USD. An approver and a controller must both agree.
  - id: other-payee
    when: action.params.payee != input.payee
    then: deny
    risk: high
    reason: The plan pays someone whom the input does not name. Send one request for each payee.

  # These need a context feature "payee": { blocked, paidBefore, detailsAgeDays }.
  # With none they do not fire. Once you have it, drop "has(context.payee) &&" to require it.
  - id: blocked-payee
    when: has(context.payee) && context.payee.blocked
    then: deny
    risk: critical
    reason: The payee is blocked. Do not pay by another route; refer it to finance.
  - id: new-payee
    when: has(context.payee) && !context.payee.paidBefore
    then: review
    risk: medium
    reason: This is the first payment to the payee. Confirm who they are.
  - id: changed-details
    when: has(context.payee) && context.payee.detailsAgeDays < 7
    then: review
    risk: high
    reason: The bank details are under 7 days old. Confirm them through a contact already on file.

budgets:
  - id: payee-unattended
    sum: action.params.amount
    per: action.params.payee
    window: 24h
    limit: 1000
    then: review
    reason: This payee would get over 1,000 USD in 24 hours. Judge the payments as one.
  - id: payee-two-keys
    sum: action.params.amount
    per: action.params.payee
    window: 24h
    limit: 10000
    then: review
    approval: *two-keys
    reason: This payee would get over 10,000 USD in 24 hours. Two people must agree.
  - id: payee-ceiling
    sum: action.params.amount
    per: action.params.payee
    window: 24h
    limit: 100000
    then: deny
    reason: This payee would get over 100,000 USD in 24 hours. Refer it to finance.
  # Catches a sum spread over many payees. The principal is who signed, which a request cannot choose.
  - id: requester-daily
    sum: action.params.amount
    per: principal.id
    window: 24h
    limit: 5000
    then: review
    reason: This requester would pay out over 5,000 USD in 24 hours. Look at its other payments.

approval:
  escalation:
    - { role: finance-approver, within: 4h }
    - { role: finance-controller, within: 24h }
