/** A Krylov process, or any other space that gains a vector at a time. */
export interface GrowingSpace {
  readonly steps: number;
  /** Gives false, and does nothing, once the space can grow no further. */
  step(): Promise<boolean>;
}

export interface GrowthPlan<Result> {
  /** Solves the projected problem as it stands. */
  fit(): Result | Promise<Result>;
  /** Where a fit is dear, the factor by which the space must grow before the next. Default 1: at every step. */
  spacing?(latest: Result): number;
  /** Called after every step. */
  record?(latest: Result): Promise<void>;
  /** Asked at the start and after every step. */
  isDone(latest: Result): boolean;
}

/** Grows a space, and fits in it, until the plan is done. If the space ends first, the result is its last fit. */
export async function grow<Result>(
  space: GrowingSpace,
  plan: GrowthPlan<Result>,
): Promise<{ latest: Result; isDone: boolean }> {
  let latest = await plan.fit();
  let fittedAt = space.steps;
  while (!plan.isDone(latest)) {
    const grew = await space.step();
    if (space.steps > fittedAt && (!grew || space.steps >= fittedAt * (plan.spacing?.(latest) ?? 1))) {
      latest = await plan.fit();
      fittedAt = space.steps;
    }
    if (!grew) return { latest, isDone: false };
    await plan.record?.(latest);
  }
  return { latest, isDone: true };
}
