"""A step of a million nodes, and one of 100,000 beside NetworKit's static LFR generator."""

import dyncom
from benchmarks.harness import peak_mib, report, seconds

NODES, STEPS = 1_000_000, 2


def networkit_lfr():
    import networkit

    networkit.setSeed(0, False)
    generator = networkit.generators.LFRGenerator(100_000)
    generator.generatePowerlawDegreeSequence(20, 40, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 60, -1)
    generator.setMu(0.2)
    generator.run()


def main():
    dyncom.generate(nodes=1000, steps=1)
    ours = seconds(lambda: dyncom.generate("merge-split", nodes=NODES, steps=STEPS), 1) / STEPS
    report("Generating a step of 1M nodes and 10M edges", ours, "a minute", 60, at_most=1)
    print(f"       peak memory {peak_mib():,.0f} MiB for {STEPS} steps")
    ours = seconds(lambda: dyncom.generate(nodes=100_000, steps=1))
    report("Generating a step of 100,000 nodes", ours, "NetworKit", seconds(networkit_lfr, 1), at_most=1)


if __name__ == "__main__":
    main()
