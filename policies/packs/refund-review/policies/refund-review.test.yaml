# "spent" is what earlier refunds have taken from a budget within its window.
defaults:
  decision: refund-review
  principal: support-agent
  input:
    orderId: o-1
    customerId: c-1
    amount: 30
    reason: damaged
    order: &order { total: 20000, refunded: 0, ageDays: 6, disputed: false }
cases:
  - name: exactly 100 goes ahead
    request:
      input: { orderId: o-1, customerId: c-1, amount: 100, reason: damaged, order: *order }
    expect: { verdict: allow, rules: [routine], risk: low }
  - name: a cent more needs a person
    request:
      input: { orderId: o-1, customerId: c-1, amount: 100.01, reason: damaged, order: *order }
    expect: { verdict: review, rules: [large], risk: medium }
  - name: exactly 1,000 needs one person
    request:
      input: { orderId: o-1, customerId: c-1, amount: 1000, reason: damaged, order: *order }
    expect: { verdict: review, rules: [large], roles: [] }
  - name: over 1,000 needs two
    request:
      input: { orderId: o-1, customerId: c-1, amount: 1000.01, reason: damaged, order: *order }
    expect: { verdict: review, rules: [large, very-large], roles: [support-lead, finance-approver] }
  - name: over 10,000 is denied
    request:
      input: { orderId: o-1, customerId: c-1, amount: 10000.01, reason: damaged, order: *order }
    expect: { verdict: deny, reasons: [CONSEQUENCE_OUT_OF_BOUNDS] }
  - name: goodwill of 25 goes ahead
    request:
      input: { orderId: o-1, customerId: c-1, amount: 25, reason: goodwill, order: *order }
    expect: { verdict: allow }
  - name: more goodwill needs a person
    request:
      input: { orderId: o-1, customerId: c-1, amount: 25.01, reason: goodwill, order: *order }
    expect: { verdict: review, rules: [routine, goodwill] }
  - name: store credit goes ahead
    request:
      input:
        {
          orderId: o-1,
          customerId: c-1,
          amount: 30,
          reason: damaged,
          payTo: store_credit,
          order: *order,
        }
    expect: { verdict: allow }
  - name: another account needs a person
    request:
      input:
        { orderId: o-1, customerId: c-1, amount: 30, reason: damaged, payTo: other, order: *order }
    expect: { verdict: review, rules: [routine, other-method], risk: high }
  - name: the last cent of an order can be refunded
    request:
      input: { orderId: o-1, customerId: c-1, amount: 0.2, reason: damaged, order: *order }
      context: { order: { total: 0.3, refunded: 0.1, ageDays: 6, disputed: false } }
    expect: { verdict: allow }
  - name: a cent beyond it cannot, whatever the input says of the order
    request:
      context: { order: { total: 80, refunded: 50.01, ageDays: 6, disputed: false } }
    expect: { verdict: deny, rules: [routine, more-than-paid] }
  - name: a disputed order is denied
    request:
      context: { order: { total: 80, refunded: 0, ageDays: 6, disputed: true } }
    expect: { verdict: deny, rules: [routine, disputed] }
  - name: day 30 goes ahead
    request:
      context: { order: { total: 80, refunded: 0, ageDays: 30, disputed: false } }
    expect: { verdict: allow }
  - name: day 31 needs a person
    request:
      context: { order: { total: 80, refunded: 0, ageDays: 31, disputed: false } }
    expect: { verdict: review, rules: [routine, late] }
  - name: an order that was not found is denied
    request:
      context: { order: null }
    expect: { verdict: deny, reasons: [RULE_ERROR] }
  - name: a refund in pieces is caught
    request:
      spent: { order-unattended: 70.01 }
    expect: { verdict: review, rules: [routine], reasons: [BUDGET_EXCEEDED] }
  - name: pieces do not avoid the second approver
    request:
      spent: { order-two-keys: 980 }
    expect: { verdict: review, roles: [support-lead, finance-approver] }
  - name: a customer's third refund goes ahead
    request:
      spent: { customer-count: 2 }
    expect: { verdict: allow }
  - name: the fourth needs a person
    request:
      spent: { customer-count: 3 }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }
  - name: a busy requester needs a person
    request:
      spent: { requester-daily: 1980 }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }
  - name: the plan cannot pay more than the input
    request:
      actions: [{ type: issue_refund, params: { orderId: o-1, amount: 900 } }]
    expect: { verdict: deny, rules: [plan-differs, routine] }
  - name: missing fields are asked for
    request:
      input: { orderId: o-1, amount: 30 }
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
