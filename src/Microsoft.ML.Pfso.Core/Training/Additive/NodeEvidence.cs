using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>What residuals say for giving each of some nodes a weight, all of one variance.</summary>
/// <param name="Nats">The log of the Bayes factor, at the best variance.</param>
/// <param name="Variance">That variance.</param>
/// <param name="Nodes">How many nodes have rows.</param>
internal readonly record struct NodeEvidence(double Nats, double Variance, int Nodes)
{
    // Squared scores within this many deviations of what noise gives are not worth a variance.
    private const double LeastDeviations = 1.5;

    private const double LeastFreeShare = 0.2;
    private const int MacKaySteps = 4;

    /// <param name="sums">The residuals at each node.</param>
    /// <param name="designEffect">How many rows are worth one.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static NodeEvidence Of(ReadOnlySpan<Residual> sums, double designEffect)
    {
        var (nodes, squares, chance, precision) = (0, 0.0, 0.0, 0.0);
        foreach (ref readonly var sum in sums)
        {
            nodes += sum.Precision > 0 ? 1 : 0;
            squares += sum.SquaredScore;
            chance += sum.ChanceScore;
            precision += sum.Precision;
        }

        // What the model can already follow leaves the nodes fewer degrees of freedom, and smaller scores.
        var freeShare = Math.Clamp(chance / nodes, LeastFreeShare, 1);
        var freedom = Math.Sqrt(freeShare);
        var gain = 1 / (freeShare * designEffect);
        if (!((gain * squares) - nodes > LeastDeviations * Math.Sqrt(2 * nodes / freedom)))
        {
            return new NodeEvidence(0, 0, nodes);
        }

        var variance = ((gain * squares) - nodes) / precision;
        for (var step = 0; step < MacKaySteps; step++)
        {
            var (size, edf) = (0.0, 0.0);
            foreach (ref readonly var sum in sums)
            {
                var share = variance * sum.Precision / (1 + (variance * sum.Precision));
                size += gain * sum.SquaredScore * share * (1 - share);
                edf += share;
            }

            variance *= size / edf;
        }

        var nats = 0.0;
        foreach (ref readonly var sum in sums)
        {
            var narrowing = 1 + (variance * sum.Precision);
            nats += freedom * ((gain * sum.SquaredScore * (1 - (1 / narrowing))) - Math.Log(narrowing)) / 2;
        }

        return new NodeEvidence(double.IsFinite(nats) ? nats : 0, variance, nodes);
    }
}
