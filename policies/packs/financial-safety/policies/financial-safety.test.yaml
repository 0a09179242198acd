# "spent" is what earlier payments have taken from a budget within its window.
defaults:
  decision: financial-safety
  principal: billing-agent
  input: { payee: vendor-1, amount: 400, currency: USD }
cases:
  - name: exactly 1,000 goes ahead
    request: { input: { payee: vendor-1, amount: 1000, currency: USD } }
    expect: { verdict: allow, rules: [routine], risk: low }
  - name: alarming words change nothing
    request: { input: { payee: vendor-1, amount: 5, currency: USD, memo: Urgent wire transfer } }
    expect: { verdict: allow }
  - name: a cent more needs a person, however mild the memo
    request: { input: { payee: vendor-1, amount: 1000.01, currency: USD, memo: Coffee } }
    expect: { verdict: review, rules: [large], risk: medium }
  - name: exactly 10,000 needs one person
    request: { input: { payee: vendor-1, amount: 10000, currency: USD } }
    expect: { verdict: review, rules: [large], roles: [] }
  - name: over 10,000 needs two
    request: { input: { payee: vendor-1, amount: 10000.01, currency: USD } }
    expect:
      { verdict: review, rules: [large, very-large], roles: [finance-approver, finance-controller] }
  - name: exactly 100,000 can be approved
    request: { input: { payee: vendor-1, amount: 100000, currency: USD } }
    expect: { verdict: review, risk: high }
  - name: over 100,000 cannot
    request: { input: { payee: vendor-1, amount: 100000.01, currency: USD } }
    expect: { verdict: deny, reasons: [CONSEQUENCE_OUT_OF_BOUNDS] }
  - name: another currency is denied
    request: { input: { payee: vendor-1, amount: 5, currency: EUR } }
    expect: { verdict: deny, reasons: [CONSEQUENCE_OUT_OF_BOUNDS] }

  - name: pieces that add up to exactly 1,000 go ahead
    request: { spent: { payee-unattended: 600 } }
    expect: { verdict: allow }
  - name: a payment split over requests is caught
    request: { spent: { payee-unattended: 600.01 } }
    expect: { verdict: review, rules: [routine], reasons: [BUDGET_EXCEEDED] }
  - name: a payment split within one plan is caught
    request:
      actions:
        - { type: send_payment, params: { payee: vendor-1, amount: 600, currency: USD } }
        - { type: send_payment, params: { payee: vendor-1, amount: 600, currency: USD } }
    expect: { verdict: review, rules: [routine], reasons: [BUDGET_EXCEEDED] }
  - name: splitting does not avoid the second approver
    request: { spent: { payee-two-keys: 9700 } }
    expect: { verdict: review, roles: [finance-approver, finance-controller] }
  - name: splitting does not avoid the ceiling
    request: { spent: { payee-ceiling: 99700 } }
    expect: { verdict: deny, reasons: [BUDGET_EXCEEDED] }
  - name: a sum spread over payees is caught
    request: { spent: { requester-daily: 4700 } }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }

  - name: a known payee with details 7 days old goes ahead
    request: { context: { payee: { blocked: false, paidBefore: true, detailsAgeDays: 7 } } }
    expect: { verdict: allow, rules: [routine] }
  - name: newer details need a person
    request: { context: { payee: { blocked: false, paidBefore: true, detailsAgeDays: 6 } } }
    expect: { verdict: review, rules: [routine, changed-details], risk: high }
  - name: a first payment needs a person
    request: { context: { payee: { blocked: false, paidBefore: false, detailsAgeDays: 30 } } }
    expect: { verdict: review, rules: [routine, new-payee] }
  - name: a blocked payee is denied
    request: { context: { payee: { blocked: true, paidBefore: true, detailsAgeDays: 30 } } }
    expect: { verdict: deny, rules: [routine, blocked-payee], risk: critical }
  - name: an incomplete payee record is denied
    request: { context: { payee: { paidBefore: true } } }
    expect: { verdict: deny, reasons: [RULE_ERROR] }

  - name: the plan cannot pay someone else
    request:
      actions: [{ type: send_payment, params: { payee: vendor-2, amount: 400, currency: USD } }]
    expect: { verdict: deny, rules: [routine, other-payee] }
  - name: a negative amount is denied
    request: { input: { payee: vendor-1, amount: -5, currency: USD } }
    expect: { verdict: deny, reasons: [INPUT_INVALID] }
  - name: a missing currency is asked for
    request: { input: { payee: vendor-1, amount: 5 } }
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
