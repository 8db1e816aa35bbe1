using MathNet.Numerics.Statistics;

namespace Paper;

/// <summary>Gives each feature mean 0 and variance 1 on the training rows, and puts a 1 in front for the bias.</summary>
internal sealed class Standardiser(Sample training)
{
    private readonly (double Mean, double StandardDeviation)[] _columns =
        [.. training.Features[0].Select((_, column) => training.Features.Select(row => row[column]).MeanStandardDeviation())];

    public double[] Apply(double[] features)
    {
        var inputs = new double[features.Length + 1];
        inputs[0] = 1;
        for (var j = 0; j < features.Length; j++)
        {
            inputs[j + 1] = _columns[j].StandardDeviation > 0 ? (features[j] - _columns[j].Mean) / _columns[j].StandardDeviation : 0;
        }

        return inputs;
    }
}
