/** The words of a CPU's state, which both the interpreter and regions keep at the start of the board's arena. */
export const SLOT = {
  /** The cycles that a region left unused. */
  LEFT: 0,
  /** Not zero once a region must return, at the end of its present unit. */
  STOP: 1,
  /** The level of the interrupt request. */
  REQUESTED: 2,
  STACK_LIMIT: 3,
  FIRST_REGISTER: 4,
  /** These hold nothing between units. */
  FIRST_TEMPORARY: 128,
  /** The chain's links, which fit the arena's `STATE_BYTES`. */
  FIRST_LINK: 1024,
};
