namespace Microsoft.ML.Pfso;

/// <summary>One scaling for sets of rows that were measured apart.</summary>
internal static class ScalingPool
{
    // A later batch with less of the weight than this cannot move a column's units to where only its own values lie.
    private const double LeastShareToJump = 0.1;
    private const double ShareToTakeOver = 0.5;

    /// <summary>For parts that come together, each with its total weight. The centre is the median of theirs.</summary>
    public static Scaling Of(IReadOnlyList<(Scaling Scaling, double Weight)> parts)
    {
        var centres = new float[parts[0].Scaling.Width];
        var spreads = new float[centres.Length];
        var sorted = new float[parts.Count];
        var weights = new double[parts.Count];
        var half = parts.Sum(part => part.Weight) / 2;
        for (var j = 0; j < centres.Length; j++)
        {
            for (var i = 0; i < parts.Count; i++)
            {
                sorted[i] = parts[i].Scaling.Centres[j];
                weights[i] = parts[i].Weight;
            }

            Array.Sort(sorted, weights);
            var middle = 0;
            for (var below = weights[0]; below < half; below += weights[middle])
            {
                middle++;
            }

            centres[j] = sorted[middle];
            spreads[j] = SpreadAbout(centres[j], j, parts);
        }

        return new Scaling(centres, spreads);
    }

    /// <summary>
    /// For rows that follow others, and have this share of all the weight. The units drift with them.
    /// </summary>
    public static Scaling Follow(Scaling earlier, Scaling later, double share)
    {
        (Scaling, double)[] parts = [(earlier, 1 - share), (later, share)];
        var centres = earlier.Centres.ToArray();
        var spreads = earlier.Spreads.ToArray();
        for (var j = 0; j < centres.Length; j++)
        {
            var distance = later.SpreadAbout(centres[j], j);
            var mayBeOutlier = spreads[j] > 0 && distance > Fences.UsualDistance * (double)spreads[j];
            if (distance == 0 || (mayBeOutlier && share < LeastShareToJump))
            {
                continue;
            }

            // A mostly zero column keeps its centre of 0, and so stays sparse, until other values take over.
            if (earlier.Centres[j] != 0 || share > ShareToTakeOver)
            {
                centres[j] = (float)double.Lerp(centres[j], later.Centres[j], share);
            }

            spreads[j] = SpreadAbout(centres[j], j, parts);
        }

        return new Scaling(centres, spreads);
    }

    /// <summary>A part whose values all sit at the centre says nothing of how far the others lie from it.</summary>
    private static float SpreadAbout(float centre, int column, IReadOnlyList<(Scaling Scaling, double Weight)> parts)
    {
        var sum = 0.0;
        var weight = 0.0;
        for (var i = 0; i < parts.Count; i++)
        {
            var spread = parts[i].Scaling.SpreadAbout(centre, column);
            sum += parts[i].Weight * spread * spread;
            weight += spread > 0 ? parts[i].Weight : 0;
        }

        return weight > 0 ? Scaling.Narrow(Math.Sqrt(sum / weight)) : 0;
    }
}
