using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Recipes;

/// <summary>A payment, and whether it was fraud.</summary>
internal sealed record Payment([property: VectorType(2)] float[] Features, bool Label)
{
    /// <summary>Fraud grows with both features, until <paramref name="drift"/> turns the second one around.</summary>
    public static Payment[] Generate(int count, Random random, double drift = 0) => [.. Enumerable.Range(0, count).Select(_ =>
    {
        var (amount, distance) = (Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1));
        var logOdds = -2.5 + (1.5 * amount) + ((1 - (2 * drift)) * distance);
        return new Payment([(float)(80 + (25 * amount)), (float)(300 + (90 * distance))], random.NextDouble() < 1 / (1 + Math.Exp(-logOdds)));
    })];
}

/// <summary>A delivery's distance in kilometres, and the minutes that it took.</summary>
internal sealed record Delivery([property: VectorType(1)] float[] Features, float Label = 0)
{
    public static Delivery[] Grid(double longest) => [.. Enumerable.Range(0, 101).Select(i => new Delivery([(float)(longest * i / 100)]))];

    public static double[] Distances(IEnumerable<Delivery> rows) => [.. rows.Select(row => (double)row.Features[0])];
}
