using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Range checks that name the argument or option. NaN fails them all; a value left unset passes.</summary>
internal static class Require
{
    public static void Positive(double? value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        That(value is null or (> 0 and < double.PositiveInfinity), value, name, "a finite number above 0");

    public static void Between(
        double? value, double lowest, double highest, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        if (value is not null && !(value >= lowest && value <= highest))
        {
            That(false, value, name, FormattableString.Invariant($"from {lowest} to {highest}"));
        }
    }

    public static void Level(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        That(value is > 0 and < 1, value, name, "above 0 and below 1");

    public static void Defined<T>(T value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : struct, Enum =>
        That(Enum.IsDefined(value), value, name, $"one of {string.Join(", ", Enum.GetNames<T>())}");

    public static void Finite(
        ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                var message = FormattableString.Invariant($"{name}[{i}] is {values[i]}. Every value must be finite.");
                throw new ArgumentException(message, name);
            }
        }
    }

    private static void That<T>(bool holds, T value, string name, string range)
    {
        if (!holds)
        {
            throw new ArgumentOutOfRangeException(name, value, $"{name} must be {range}.");
        }
    }
}
