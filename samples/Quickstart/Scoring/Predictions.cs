using static System.FormattableString;

namespace Quickstart;

/// <summary>A model's answer for one row, beside the right one.</summary>
internal interface IPrediction
{
    string Describe(Label label);
}

internal sealed record BinaryPrediction : IPrediction
{
    public bool Label { get; set; }

    public bool PredictedLabel { get; set; }

    public float Score { get; set; }

    public float Probability { get; set; }

    public string Describe(Label label) =>
        Invariant($"predicted {NameOf(PredictedLabel)}, is {NameOf(Label)}; P(positive) = {Probability:F3}");

    private static string NameOf(bool label) => label ? "positive" : "negative";
}

internal sealed record MulticlassPrediction : IPrediction
{
    public float Target { get; set; }

    /// <summary>The probability of each class.</summary>
    public float[] Score { get; set; } = [];

    public int Likeliest() => Array.IndexOf(Score, Score.Max());

    public string Describe(Label label)
    {
        var predicted = Phrase.Quote(label.Classes[Likeliest()]);
        var actual = Phrase.Quote(label.Classes[(int)Target]);
        return Invariant($"predicted {predicted}, is {actual}; P({predicted}) = {Score.Max():F3}");
    }
}

internal sealed record NumberPrediction : IPrediction
{
    public float Target { get; set; }

    public float Score { get; set; }

    public string Describe(Label label) => $"predicted {Phrase.Figure(Score)}, is {Phrase.Figure(Target)}";
}
