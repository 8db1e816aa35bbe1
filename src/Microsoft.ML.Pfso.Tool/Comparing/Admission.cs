namespace Microsoft.ML.Pfso.Tool;

/// <summary>Decides which contenders are worth waiting for.</summary>
internal static class Admission
{
    public const int DefaultTimeLimit = 60;

    // Five folds, each of four fifths of the rows, take as long as this many fits on them all.
    private const int FitsInComparison = 4;

    /// <summary>The contenders to run. The first always is, and each that is left out is reported in a line.</summary>
    public static List<Contender> Admit(
        IReadOnlyList<Contender> contenders, TableSize size, int timeLimit, Action<string> report)
    {
        var first = contenders[0];
        if (Seconds(first, size) > timeLimit)
        {
            report($"{first.Name} may take {Duration(Seconds(first, size))}, and is run so that there is a model.");
        }

        List<Contender> admitted = [first];
        foreach (var contender in contenders.Skip(1))
        {
            if (Objection(contender, size, timeLimit) is { } objection)
            {
                report($"{contender.Name} is left out: {objection}.");
            }
            else
            {
                admitted.Add(contender);
            }
        }

        return admitted;
    }

    private static string? Objection(Contender contender, TableSize size, int timeLimit)
    {
        if (contender.Obstacle is not null)
        {
            return contender.Obstacle;
        }

        if (size.Features > contender.MaxFeatures)
        {
            var most = Phrase.Count(contender.MaxFeatures, "feature");
            return $"it is run on at most {most}, and this table has {Phrase.Number(size.Features)}";
        }

        var seconds = Seconds(contender, size);
        return seconds > timeLimit ? $"it may take {Duration(seconds)}, and --time-limit is {timeLimit}" : null;
    }

    private static double Seconds(Contender contender, TableSize size) => FitsInComparison * contender.FitSeconds(size);

    private static string Duration(double seconds) => $"about {Phrase.Figure(seconds, digits: 2)} seconds";
}
