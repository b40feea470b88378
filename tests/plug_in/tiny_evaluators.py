"""Another package's evaluators. With this folder on the path, it counts as installed."""

from collections import Counter

from evaluators import Estimate


class LargestGroup:
    def evaluate(self, policy, scenario, sampling):
        return Estimate(time=max(Counter(policy.groups).values()))


class Patchy(LargestGroup):
    def evaluate(self, policy, scenario, sampling):
        if policy.group_count == 3:
            raise RuntimeError("three is unlucky")
        if policy.group_count == 4:
            return Estimate(time=float("nan"))
        return super().evaluate(policy, scenario, sampling)


class Broken:
    def evaluate(self, policy, scenario, sampling):
        raise RuntimeError("out of order")
