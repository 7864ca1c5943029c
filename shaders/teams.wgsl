// A team is a power of two of neighbouring lanes that share a task and reduce their parts in a tree.
// Short tasks get small teams, so that a workgroup takes on many of them.

struct Parameters {
  team: u32,
}

const LOWEST = -0x1.fffffep+127f;

var<workgroup> shares: array<vec4f, LANES>;

fn taskOf(group: u32, lane: u32) -> u32 {
  return group * (LANES / p.team) + lane / p.team;
}

fn rankOf(lane: u32) -> u32 {
  return lane & (p.team - 1);
}

fn identityOf(largest: bool) -> vec4f {
  return vec4f(select(0, LOWEST, largest));
}

fn merge(a: vec4f, b: vec4f, largest: bool) -> vec4f {
  return select(a + b, max(a, b), largest);
}

// Four sums or maxima at once. Every lane must call it; the result is that of the lane of rank 0.
fn reduceTeam(share: vec4f, lane: u32, largest: bool) -> vec4f {
  var total = share;
  for (var half = p.team / 2; half > 0; half /= 2) {
    if (rankOf(lane) >= half && rankOf(lane) < 2 * half) {
      shares[lane] = total;
    }
    workgroupBarrier();
    if (rankOf(lane) < half) {
      total = merge(total, shares[lane + half], largest);
    }
  }
  return total;
}

// The same, with the four merged into one. A kernel may call this one again and again.
fn reduceAll(share: vec4f, lane: u32, largest: bool) -> f32 {
  let four = reduceTeam(share, lane, largest);
  // In a team of two, the next call's first write goes to the share that this call read last.
  if (p.team == 2) {
    workgroupBarrier();
  }
  let two = merge(four, four.zwxy, largest);
  return merge(two, two.yxwz, largest).x;
}
